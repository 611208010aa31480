//! Each test repeats what it sends until it sees the result, so a slow machine only makes it slower.

use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::time::{Duration, Instant};

use ugs_protocol::wire::Decoder;

use super::*;

#[track_caller]
fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(result) = attempt() {
            return result;
        }
        assert!(start.elapsed().as_secs() < 120, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn socket() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_nonblocking(true).unwrap();
    socket
}

fn listening(more: &str) -> (Links, std::net::SocketAddr) {
    eventually(|| {
        let free = socket().local_addr().unwrap();
        Some((Links::open(&mission(&format!("{{links: ['udpin:{free}'], {more}}}"))).ok()?, free))
    })
}

fn datagram(socket: &UdpSocket) -> Option<(Frame, std::net::SocketAddr)> {
    let mut buffer = [0; 300];
    let (count, from) = socket.recv_from(&mut buffer).ok()?;
    Some((RawFrame::at(&buffer[..count]).unwrap().decode(), from))
}

fn hears(links: &Links, system: u8) -> Option<()> {
    std::iter::from_fn(|| links.receive()).any(|traffic| traffic.frame.system == system).then_some(())
}

fn beat(system: u8) -> Frame {
    Encoder::new(system, 1).encode(&heartbeat())
}

/// Until a heartbeat has come down and a hold has gone up.
fn converse(links: &Links, far_end: &DroneLinks, system: u8) {
    eventually(|| {
        far_end.send(0, beat(system));
        links.send(hold(system));
        hears(links, system)
    });
    eventually(|| {
        links.send(hold(system));
        far_end.take_heard().into_iter().find(|(.., frame)| frame.message == Some(hold(system).message))
    });
}

#[test]
fn a_command_reaches_its_drone_whoever_spoke_last() {
    let (links, address) = listening("");
    let drones = [socket(), socket()];
    for (drone, system) in drones.iter().zip(1..) {
        drone.send_to(&beat(system).bytes, address).unwrap();
        eventually(|| hears(&links, system));
    }
    let (frame, _) = eventually(|| {
        links.send(hold(1));
        datagram(&drones[0])
    });
    assert_eq!((frame.message, datagram(&drones[1])), (Some(hold(1).message), None));
    eventually(|| {
        links.send(Outgoing { system: 0, message: heartbeat(), priority: Priority::Command });
        datagram(&drones[1])
    });
}

#[test]
fn a_port_that_another_program_has_is_an_error() {
    let taken = socket();
    let address = taken.local_addr().unwrap();
    let error = Links::open(&mission(&format!("{{links: ['udpin:{address}']}}"))).err().unwrap();
    assert!(error.exit_code() == 1 && error.to_string().contains(&format!("{address} cannot be opened")), "{error}");
}

#[test]
fn a_restarted_ground_station_speaks_from_the_same_port() {
    let drone = socket();
    let mission = mission(&format!("{{links: ['udpout:{}']}}", drone.local_addr().unwrap()));
    let [first, second] = [1, 2].map(|system| {
        let links = Links::open(&mission).unwrap();
        let (_, from) = eventually(|| {
            links.send(hold(system));
            datagram(&drone).filter(|(frame, _)| frame.message == Some(hold(system).message))
        });
        drone.send_to(&beat(system).bytes, from).unwrap();
        eventually(|| hears(&links, system));
        from
    });
    assert_eq!(first, second);
}

#[test]
fn an_unplugged_serial_port_is_reported_and_reopened() {
    let folder = tempfile::tempdir().unwrap();
    let mission = mission(&format!("{{links: ['serial:{}/radio:57600']}}", folder.path().display()));
    let links = Links::open(&mission).unwrap();
    for system in 1..=2 {
        eventually(|| links.report().troubles().into_iter().find(|trouble| trouble.contains("No such file")));
        let far_end = DroneLinks::open(&mission.fleet.links).unwrap();
        converse(&links, &far_end, system);
        assert_eq!(links.report().troubles(), [""; 0]);
    }
}

#[test]
fn a_serial_port_that_takes_nothing_blocks_nobody_and_is_reopened() {
    let folder = tempfile::tempdir().unwrap();
    let (name, runtime) = (folder.path().join("radio"), driver::runtime().unwrap());
    let _entered = runtime.enter();
    let mut unread = pty::PseudoTerminal::create(&name).unwrap();
    let mission = mission(&format!("{{links: ['serial:{}:4000000']}}", name.display()));
    let links = Links::open(&mission).unwrap();
    let mut chatter = || {
        (1..=250).for_each(|system| links.send(hold(system)));
        let _ = unread.drones_end.write(&beat(1).bytes);
    };
    eventually(|| {
        chatter();
        hears(&links, 1)
    });
    // The port keeps speaking, so only its being stuck can send the driver to look for the name again.
    std::fs::remove_file(&name).unwrap();
    eventually(|| {
        chatter();
        links.report().links[0].down.clone()
    });
    converse(&links, &DroneLinks::open(&mission.fleet.links).unwrap(), 2);
}

#[test]
fn tcp_is_connected_again_when_it_is_closed_and_when_it_falls_silent() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let links = Links::open(&mission(&format!("{{links: ['tcpout:{}']}}", server.local_addr().unwrap()))).unwrap();
    let mut silent = Vec::new();
    for system in 1..=3 {
        let (mut stream, _) = eventually(|| server.accept().ok());
        stream.set_nonblocking(true).unwrap();
        stream.write_all(&beat(system).bytes).unwrap();
        eventually(|| hears(&links, system));
        let (mut decoder, mut buffer) = (Decoder::default(), [0; 1000]);
        eventually(|| {
            links.send(hold(system));
            let count = stream.read(&mut buffer).ok()?;
            decoder.feed(&buffer[..count]).into_iter().find(|frame| frame.message == Some(hold(system).message))
        });
        silent.extend((system == 2).then_some(stream));
    }
}

#[test]
fn telemetry_is_forwarded_one_way_and_corrections_reach_the_drones() {
    let (other_station, drone, base) = (socket(), socket(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (forward, rtk) = (other_station.local_addr().unwrap(), base.local_addr().unwrap());
    let (links, address) = listening(&format!("forward: ['udpout:{forward}'], rtk: 'tcpout:{rtk}'"));
    let (mut base, _) = base.accept().unwrap();
    let (frame, from) = eventually(|| {
        drone.send_to(&beat(1).bytes, address).unwrap();
        datagram(&other_station)
    });
    assert_eq!(frame, beat(1));
    other_station.send_to(&Encoder::new(254, 190).encode(&hold(1).message).bytes, from).unwrap();
    let correction = sending::rtcm(40);
    let (frame, _) = eventually(|| {
        base.write_all(&correction).unwrap();
        datagram(&drone)
    });
    assert!(matches!(frame.message, Some(Message::GPS_RTCM_DATA(piece)) if piece.data[..40] == correction));
    assert_eq!((hears(&links, 254), links.report().warnings.len()), (None, 0));
}
