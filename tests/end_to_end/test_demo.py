import re
import subprocess
import sys
from pathlib import Path


def test_the_demo_shows_answers_changing():
    demo = [sys.executable, Path(__file__).parents[2] / "examples" / "demo.py"]
    with subprocess.Popen(demo, stdout=subprocess.PIPE, text=True) as process:
        output, trips = "", set()
        while len(trips) < 2 and (line := process.stdout.readline()):
            output += line
            trips.update(re.findall(r"the harbour is (\d+) minutes", line))
        process.terminate()
        process.communicate()
    assert (len(trips), process.returncode) == (2, 0)
    assert "/v1/status" in output
