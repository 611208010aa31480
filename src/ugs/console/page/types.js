// The documents that the page is given, as docs/api.md describes them. Places are in local metres, y north.

/** @typedef {[number, number]} Point */
/** @typedef {Point[][][]} Polygons Each is its outer ring and then its holes. */

/**
 * @typedef {object} Terrain Row 0 is the southern one.
 * @property {Point} origin The first cell's centre.
 * @property {number} cell_m
 * @property {number} columns
 * @property {number} rows
 * @property {(number | null)[]} heights_m Null where the terrain file has none.
 */

/**
 * @typedef {object} Scene
 * @property {string} name
 * @property {boolean} indoor
 * @property {number | null} [target_speed_mps] Null for any speed.
 * @property {Polygons} outline
 * @property {Polygons} searched
 * @property {number} searched_m2
 * @property {number} [whole_m2] Of all the ground where a target can be.
 * @property {Unsearched[]} unsearched
 * @property {Polygons} solids
 * @property {Polygons} no_fly
 * @property {{kind: string, ground: Polygons}[]} [obstacles]
 * @property {{kind: string, lines: Point[][]}[]} [landmarks] In the order in which they are drawn.
 * @property {string} [maps] The sentence that names the maps.
 * @property {string | null} [credit]
 * @property {Point[]} pads
 * @property {Point | null} launch
 * @property {Point[][]} routes
 * @property {Terrain | null} terrain
 * @property {Point | null} origin The longitude and latitude of x = 0, y = 0.
 * @property {string} coordinates How the mission spells places.
 * @property {number} [height_m]
 */

/**
 * @typedef {object} Unsearched
 * @property {Polygons} ground
 * @property {string} why
 * @property {number} area_m2
 * @property {boolean} open Whether a target can be in it, and come out behind the lines.
 * @property {{at: Point, area_m2: number}[]} places Its largest pieces, each with a point inside.
 */

/** @typedef {{corners: Point[], jpeg: string}} Picture Upper left, upper right and lower left, longitude first. */

/**
 * @typedef {object} Ground Where a target could be, row by row from the south-west.
 * @property {Point} origin The south-west corner.
 * @property {number} cell_m
 * @property {number} columns
 * @property {number} rows
 * @property {number[]} runs Each is 4 times a count of cells, plus their state: 0 outside, 1 contaminated, 2 clear.
 */

/**
 * @typedef {object} Drone
 * @property {number} id
 * @property {string} role
 * @property {string} mode
 * @property {number[] | null} position
 * @property {number | null} [height_m]
 * @property {boolean} [armed]
 * @property {boolean} [missing]
 * @property {number | null} [voltage_v]
 * @property {number | null} [satellites]
 * @property {string | null} [video_url]
 * @property {boolean | null} [recording]
 * @property {boolean} [releasable]
 * @property {boolean} [can_take_back]
 * @property {number[] | null} reference
 * @property {number} footprint_m
 * @property {number[][] | null} [footprint_corners] Of a rectangular footprint, from the point under the drone.
 * @property {number | null} battery_percent
 * @property {number | null} silent_s
 * @property {number | null} [loss_percent]
 * @property {string | null} trouble
 * @property {string | null} text
 */

/**
 * @typedef {object} Aircraft One that is not of the fleet, as ADS-B reports it.
 * @property {string} name
 * @property {Point} at
 * @property {number | null} height_m
 * @property {Point | null} velocity
 * @property {string | null} alarm
 */

/**
 * @typedef {object} Hold
 * @property {number} since_us
 * @property {string} why
 * @property {string} advice
 * @property {boolean} needs_operator
 * @property {number | null} returns_in_s
 */

/** @typedef {{label: string, seconds: number}} Clock */

/**
 * @typedef {object} Status
 * @property {number} t_us
 * @property {boolean} simulated
 * @property {string} phase
 * @property {Hold | null} hold
 * @property {string} line
 * @property {number} swept
 * @property {{tone: string, title: string, why: string, advice: string, clocks: Clock[],
 *   left_s: number | null}} headline
 * @property {{at: Point, sighting: number | null, drones: number[], marker: number | null} | null} look
 * @property {string | null} look_cost
 * @property {Point[][]} lines
 * @property {Drone[]} drones
 * @property {Aircraft[]} [aircraft]
 * @property {{withdrawn: boolean}[]} sightings
 * @property {string | null} verdict
 */

/** @typedef {{t_us: number, event: string, drone: number | null, why: string, at?: Point}} FlightEvent */

/**
 * @typedef {object} Sighting A GeoJSON feature.
 * @property {{coordinates: Point}} geometry
 * @property {{number: number, t_us: number, drone: number | null, by: string, note: string, local_m: Point,
 *   closed?: 'found' | 'false-alarm' | null}} properties
 */

/** @typedef {{drone: number | null, check: string, outcome: string, detail: string, remedy: string}} Check */
/** @typedef {{complete: boolean, rows: Check[]}} Preflight */

/**
 * @typedef {object} Moment What the map shows over its scene.
 * @property {Ground | null} ground
 * @property {Point[][] | null} lines Where the plan's are not known, drones whose footprints overlap are joined.
 * @property {boolean} broken
 * @property {Drone[]} drones
 * @property {Aircraft[]} [aircraft]
 * @property {Sighting[]} sightings
 * @property {Point} [look]
 * @property {Point[]} gaps
 * @property {number[][][]} trails
 * @property {boolean} routes
 * @property {Point | null} pin
 */

/** @typedef {{west: number, south: number, east: number, north: number}} Bounds */

/** @typedef {[number, number][]} Series Seconds from the log's start, and a value. */

/**
 * @typedef {object} Vehicle
 * @property {number} id
 * @property {number[][]} track Seconds, x, y, the footprint's radius and the height over ground. For a rectangular
 *   footprint, the x and y of its four corners follow.
 * @property {Series} tracking_error_m
 * @property {Series} battery_percent
 * @property {Series} silence_s
 * @property {[number, string][]} modes
 * @property {[number, string][]} texts
 */

/** @typedef {{t_s: number, at: Point, lost_m2: number, drone: number | null}} Gap */

/**
 * @typedef {object} Recording What a report carries.
 * @property {Scene} scene
 * @property {boolean} simulated
 * @property {string | null} verdict
 * @property {string} why
 * @property {number} start_us
 * @property {number} duration_s
 * @property {number} messages
 * @property {number} skipped_bytes
 * @property {number} track_step_s The least time between a track's points.
 * @property {Gap[]} gaps
 * @property {number} gaps_in_all
 * @property {FlightEvent[]} events
 * @property {number} events_in_all
 * @property {[number, Ground][]} grounds
 * @property {Series} overlap_m
 * @property {Series} contaminated_m2
 * @property {Vehicle[]} vehicles
 * @property {Record<string, string>} files The exports of the result and the sightings, by name.
 * @property {Picture | null} background
 * @property {Findings | null} findings
 */

/**
 * @typedef {object} Assumptions
 * @property {number} position_error_m
 * @property {number} height_error_m
 * @property {number | null} target_speed_mps
 * @property {string} sensor
 * @property {string} [view] The sentence on the camera, the heights, the pixels and the time in view.
 * @property {string} in_words
 */

/**
 * @typedef {object} Findings As `ugs replay --json` has it.
 * @property {Assumptions} assumes
 * @property {{id: number, lat: number, lon: number, t_us: number}[]} missing
 * @property {number} clear_m2
 * @property {number} contaminated_m2
 * @property {number} seen_m2
 * @property {number | null} [proven_speed_mps]
 * @property {string | null} [go_on] The command that searches what is left.
 */

/** @typedef {Record<string, unknown>} Changes To a mission, by keys such as `flight.height_m`. Null removes one. */

/**
 * @typedef {object} Planned What `ugs plan --json` or `ugs fly --json` printed.
 * @property {string} [error]
 * @property {string} [verdict]
 * @property {string} [pattern]
 * @property {number} drones
 * @property {number} [team] The fewest drones that can search with closed lines.
 * @property {number} whole_m2
 * @property {number} searched_m2
 * @property {string[]} [credits] Of the maps that were fetched.
 * @property {number} sweep_s
 * @property {{flights: number, left_m2: number}} [after] What earlier flights have left.
 * @property {number} duration_s
 * @property {number} [battery_changes]
 * @property {string} [sensor] A plan's cameras, in words.
 * @property {string} [view] A plan's heights, pixels and time in view, in words.
 * @property {number} [height_m] A plan's, also where the mission says `auto`.
 * @property {Assumptions} [assumes] A rehearsal's.
 * @property {{drones: number, sweep_s: number}[]} [fleets]
 * @property {{target_speeds_mps: (number | null)[], rough: boolean, rows: Choice[]}} [choices]
 * @property {number | null} [fastest_target_mps]
 * @property {{lat: number, lon: number, radius_m: number} | null} [clearable]
 */

/** @typedef {{drones: number, sweep_s: (number | null)[]}} Choice */

/**
 * @typedef {object} Job A plan, a rehearsal or a fetch of maps.
 * @property {string} task
 * @property {Planned | null} result
 * @property {number | null} [swept_percent]
 * @property {string} [step] What a fetch is doing.
 * @property {boolean} [has_report]
 */

/**
 * @typedef {object} Draft A mission on the planning page.
 * @property {string} file
 * @property {string} text
 * @property {Record<string, any>} keys As written, and unchecked.
 * @property {number} revision It grows with each change of the text, or of a map file.
 * @property {string} file_state One of saved, unsaved, deleted, conflict and unreadable.
 * @property {boolean} can_undo
 * @property {string | null} error
 * @property {Scene | null} scene
 * @property {{lon_lat: Point, reach_m: number} | null} background Where it lies.
 * @property {Job | null} job
 * @property {string[]} notes What the operator should know of how the maps were read.
 * @property {string} after The options of `ugs fly` that name the flights to go on from.
 * @property {Reach | null} reach
 * @property {DrawnKind[]} kinds
 * @property {DrawnShape[]} shapes
 * @property {Point | null} launch Longitude and latitude.
 * @property {FilePolygons | null} polygons
 * @property {BuiltInCamera[]} cameras
 */

/**
 * @typedef {object} Reach How far the person can have gone since they were last seen.
 * @property {number} minutes_ago
 * @property {number} reach_m
 * @property {number} lat
 * @property {number} lon
 * @property {string} in_words
 */

/**
 * @typedef {object} BuiltInCamera
 * @property {string} name
 * @property {string} title
 * @property {number[]} angles_deg Across the drone's heading, and along it.
 * @property {number[]} pixels In the same order.
 * @property {string} band
 * @property {string} source
 */

/** @typedef {{key: string, label: string, colour: string, is_list: boolean, has_height: boolean}} DrawnKind */

/**
 * @typedef {object} DrawnShape One shape of a draft. Places are longitude and latitude.
 * @property {string} key Its kind's.
 * @property {number} number From 1, among those of its kind.
 * @property {any} written A file's name, a list of corners, `{name, corners}` or `{name, around, radius_m}`.
 * @property {Point[] | null} corners
 * @property {Point | null} centre
 */

/**
 * @typedef {object} FilePolygons Those of the outline's file.
 * @property {{index: number, name: string, points: number, feature: unknown}[]} listed
 * @property {number} in_all
 * @property {number[]} chosen Indices, in the order in which they are searched.
 */

export {};
