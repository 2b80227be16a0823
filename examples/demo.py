"""A whole charge of the datasheet's typical application, through Python and through the FMU in FMPy.

It writes demo.png and bq2404x.fmu to the folder given, or to the current one.
"""

import sys
from pathlib import Path

import bq2404x as bq
import fmpy

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
design, scenario = bq.load(Path(__file__).parent / "designs/typical.toml")
assert scenario is not None

result = bq.simulate(design, scenario, dt=5)
result.plot(folder / "demo.png")
print(f"Through Python\n{result.summary}\n")

fmu = bq.export_fmu(folder / "bq2404x.fmu", design)
rows = fmpy.simulate_fmu(
    str(fmu), stop_time=scenario.duration, output_interval=5, start_values={"v_cell_start": scenario.v_cell}
)
print(f"Through the FMU in FMPy\nCharge into the battery  {rows['charge'][-1]:.3f} Ah")
print(f"Largest difference in OUT  {abs(rows['v_out'] - result['v_out']).max() * 1e3:.6f} mV\n")
print(f"The plot is {folder / 'demo.png'}, and the FMU is {fmu}.")
