"""What a team computes on a fixed set of links. It knows no packets, names or clock."""
