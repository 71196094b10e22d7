# What a robot knows of who is there. It rides on a Round.

uint64 sequence   # Grows with every roll that has `heard`, so that a late one is recognised; else 0.
Member[] heard    # The neighbours that the sender hears.
Member[] links    # In round 0, the neighbours that it averages with in this epoch.
                  # In a repeat of a later round, those whose message of that round it lacks.
Member[] found    # The robots exactly `round` links away from it.
string[] absent   # Robots that those were configured to link with, and do not.
