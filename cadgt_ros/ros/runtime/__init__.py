"""What every node needs: its process, parameters, topics, timers and diagnostics."""
