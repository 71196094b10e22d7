# A robot's greeting to its neighbours, on `cadgt/hello`: what it solves, and how it hears them.
# It is sent ten times a second while rounds run, and once a second at rest.
# The dimension, the rule and the tolerance must agree too, and are in every Round.

string sender              # The robot's namespace, without the leading slash.
uint64 boot                # As in its Rounds.
uint16 version             # Of the protocol: 3 in release 0.3. The newer of two robots decides if they can link.

uint32 unknowns_checksum   # The CRC-32 of its named unknowns, or 0 if it names none. Neighbours must agree.
string unknowns            # Those names and sizes, only while a neighbour's differ.
bool constrained           # Its team has had constraints, so neighbours must read `cadgt/constrained_round`.

uint32 sequence            # Counts its hellos, from 1.
uint64 rounds_sent         # Counts its Rounds with no roll. With `sequence`, that shows how many were lost.
float32 period             # The most seconds until its next hello.

uint64 epoch               # The last epoch whose members it knows.
uint32 diameter            # The most links between two of them, as far as it has heard.

# One entry in each of these for every robot that has greeted it.
string[] neighbors         # The robot's name,
uint64[] boots             # and its `boot`.
float32[] delivery         # The share of that robot's packets that arrive, or 0 if it has fallen silent.
uint32[] echo              # The `sequence` of that robot's last hello, or 0 if it may have waited in a queue,
float32[] echo_age         # and the seconds since that arrived. They give the round trip.
uint32[] revision          # Counts the changes of `selected`. The end with the higher count is right.
bool[] selected            # The next epoch should average over this link.
bool[] preferred           # The sender finds the link healthy, and has room for it.
bool[] listed              # The sender's parameter `neighbors` has that robot's name.
bool[] matched             # It has a pattern that matches it.

DetourProbe[] probes       # Its own, and those that it passes on.
