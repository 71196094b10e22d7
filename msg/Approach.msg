# Where one robot of a rendezvous comes from, and how it gets to its slot.
# Points are x, y pairs in the shared frame, and lengths are in m. A field that is not known is empty.

string name             # The robot.
uint64 revision         # Of two approaches of one robot, that with the higher revision counts.

float64[] start         # Where it first stood. `max_distance` counts from there.
float64[] position      # Where it stood when the team's members last changed. Its cost pulls there.
uint32 team             # A checksum of those members.
float64[] standing_at   # Where it stands, with `send_goals`; empty while it drives.

# These are for `slots: nearest`. A slot is an index in the formation, or -1 for none.
int32 kept_slot         # The slot that it keeps from before the members changed.
float64[] place         # The meeting point for which `ways` were measured.
float64[] ways          # Its way to each slot; inf if its map or `max_distance` rules the slot out.
int32 slot              # The slot that the deal gives it.
float64[] to_pass       # For each slot, how far it has to drive before a robot may park there; or 0.
