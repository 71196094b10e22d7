# A robot's constraints. Publish it on `cadgt/constraints`. Unlike measurements, they are sent on to
# every robot of the team. A message with the constraints of the one before only renews the lifetime.

float64 FOREVER=0.0   # For `lifetime`: until the next message of that source.

string source              # The message replaces the constraints of this source, and leaves all others.
                           # Empty is the source of those in the optimiser's parameter.
Constraint[] constraints   # With none, those of the source are removed.
float64 lifetime           # Seconds on the steady clock from the arrival until they expire.
