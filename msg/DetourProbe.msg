# Looks for a way round a link, over better links. If it arrives, the team can do without that link.

string origin     # One end of the link.
string target     # The other.
uint32 sequence   # That of the origin's hello in which it left.
float32 quality   # The link's, from 0 to 1.
