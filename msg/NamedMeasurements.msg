# What a robot has measured, by the names of the unknowns. Publish it on `cadgt/named_measurements`.
# It acts as Measurements does, on the same terms: each replaces what the other has brought.

float64 FOREVER=0.0           # For `lifetime`: until the next message.
float64 WHILE_REPEATED=-1.0   # For `lifetime`: a third of the optimiser's `timeout`, and at least 0.3 s.

builtin_interfaces/Time stamp   # Any time. Solution.cost_stamp repeats it once the terms count.
NamedTerm[] terms               # The measurements. With none, the robot's terms are removed.
bool append                     # Add to the robot's terms, instead of replacing them.
float64 lifetime                # Seconds on the steady clock from the arrival until all the robot's terms expire.
