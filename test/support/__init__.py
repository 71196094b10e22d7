"""What several tests share. The benchmarks import it too, through the link benchmarks/support."""
