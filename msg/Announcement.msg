# A robot's name, on `/cadgt/announcements`, for the robots that look for neighbours by a pattern.
# It is sent once a second, and less often in a fleet of over twenty.

string sender     # The robot's namespace, without the leading slash.
uint64 boot       # As in its Rounds.
uint32 sequence   # Counts its announcements, from 1.
