# A robot's links, latched on `cadgt/links`, once a second.

builtin_interfaces/Time stamp   # When this was sent, on the node's clock.
Link[] links                    # To every neighbour that it hears, sorted by name.
