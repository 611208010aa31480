# The built-in cameras, each at its widest zoom. Angles and pixels are across the drone's heading, and along it.
# An angle that its source does not state is worked out from the other one, or from the lens and the detector.
- name: siyi-a8-mini
  title: SIYI A8 mini
  angles_deg: [81, 51.3]
  pixels: [3840, 2160]
  band: colour
  source: SIYI's manual, at second hand. 4K is what it records; its live picture is 1920 by 1080.
- name: siyi-zt6-thermal
  title: SIYI ZT6, thermal
  angles_deg: [32.9, 26.6]
  pixels: [640, 512]
  band: thermal
  source: SIYI's data, at second hand. The angles are those of a 13 mm lens on a 12 µm detector.
- name: siyi-zt30-thermal
  title: SIYI ZT30, thermal
  angles_deg: [24.2, 19.5]
  pixels: [640, 512]
  band: thermal
  source: MAVProxy 1.8.75, module mavproxy_SIYI. The pixels were not checked against SIYI's data.
- name: flir-hadron-640r
  title: FLIR Hadron 640R, thermal
  angles_deg: [32, 25.8]
  pixels: [640, 512]
  band: thermal
  source: Teledyne FLIR's data, at second hand.
- name: flir-boson-320
  title: FLIR Boson 320, 50° lens
  angles_deg: [50, 40.9]
  pixels: [320, 256]
  band: thermal
  source: Teledyne FLIR's data, at second hand.
- name: flir-duo-pro-r
  title: FLIR Duo Pro R, 19 mm lens
  angles_deg: [32, 25.8]
  pixels: [640, 512]
  band: thermal
  source: QGroundControl's CameraMetaData.json.
- name: workswell-wiris-security
  title: Workswell Wiris Security, thermal
  angles_deg: [22, 16.6]
  pixels: [800, 600]
  band: thermal
  source: QGroundControl's CameraMetaData.json.
- name: yuneec-e90
  title: Yuneec E90, stills
  angles_deg: [77.5, 55.1]
  pixels: [5472, 3648]
  band: colour
  source: QGroundControl's CameraMetaData.json.
- name: raspberry-pi-3
  title: Raspberry Pi Camera Module 3
  angles_deg: [66, 41]
  pixels: [2304, 1296]
  band: colour
  source: Raspberry Pi's documentation.
- name: raspberry-pi-3-wide
  title: Raspberry Pi Camera Module 3 Wide
  angles_deg: [102, 67]
  pixels: [2304, 1296]
  band: colour
  source: Raspberry Pi's documentation.
- name: raspberry-pi-2
  title: Raspberry Pi Camera Module 2
  angles_deg: [62.2, 48.8]
  pixels: [1640, 1232]
  band: colour
  source: Raspberry Pi's documentation.
