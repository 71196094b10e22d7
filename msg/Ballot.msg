# What one robot of a formation tells the others: its slot, and the places that suit it.
# A place is where the formation's meeting point goes. Points are x, y pairs in the shared frame, in m.

uint8 NO_MAP=0        # Nobody publishes a map for it.
uint8 SEARCHING=1     # It has a map or expects one, and has no proposal yet.
uint8 PROPOSED=2      # `proposal` is the place nearest to `target` that suits it.
uint8 NO_PLACE=3      # No place on its map suits it.

string name           # The robot.
uint64 revision       # Of two ballots of one robot, that with the higher revision counts.
uint32 formation      # A checksum of its parameter `formation`.

int32 slot            # Its index in the formation, or -1 if it has none.
bool held             # It has heard the others and still has that slot, so a newcomer gives way.
float64 weight        # The weight of its cost, or 0 while it has none.
float64[] reach       # The centre and radius of the disc of places that max_distance allows; empty if it is unset.

uint8 stage           # One of the constants above.
float64[] target      # The optimiser's answer that it searched from; empty until it has searched.
float64[] proposal    # One point in the stage PROPOSED, and else empty.
float64[] accepted    # The members' proposals that suit it.
float64[] refused     # Those that do not.
float64[] choice      # The first proposal that all accept, once all have judged them all; else empty.
