import re
import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "localization.py"


def test_real_nodes_publish_better_positions_than_their_fixes(ros_domain, tmp_path):
    command = [sys.executable, EXAMPLE, "--steps", "5", "--plot", tmp_path / "tracks.png"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    fixes, improved = map(float, re.findall(r"([\d.]+) m RMS", done.stdout))
    assert improved < 0.7 * fixes
    assert int(re.search(r"(\d+) changes of neighbours", done.stdout)[1]) > 0
    assert (tmp_path / "tracks.png").stat().st_size
