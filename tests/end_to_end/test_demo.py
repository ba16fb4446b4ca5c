import re
import subprocess
import sys
from pathlib import Path

import httpx


def test_the_demo_shows_answers_changing_and_a_cost_falling():
    demo = [sys.executable, Path(__file__).parents[2] / "examples" / "demo.py"]
    with subprocess.Popen(demo, stdout=subprocess.PIPE, text=True) as process:
        try:
            output, trips, costs = "", set(), []
            for line in process.stdout:
                output += line
                trips.update(re.findall(r"the harbour is (\d+) minutes away", line))
                costs += [int(km.replace(",", "")) for km in re.findall(r"([\d,]+) km", line)]
                if len(trips) > 1 and costs and costs[-1] < 0.99 * max(costs):
                    break
            else:
                raise AssertionError(f"the demo ended before its answers changed:\n{output}")
            page = httpx.get(re.search(r"http://\S+", output)[0], trust_env=False)
        finally:
            process.terminate()
            process.communicate()
    assert "<title>Tidegraph</title>" in page.text
    assert "first start compiles" in output
    assert process.returncode == 0
