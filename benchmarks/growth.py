"""How soe's time and memory grow when one dimension of a job is ten times as large.

python benchmarks/growth.py
"""

import shutil
import tempfile
from pathlib import Path

from processes import HERE, soe, timed

RING = """// A ring of real economies, whose technologies spill over. Five variables a country.
@#for i in 1:N
var y@{i} c@{i} k@{i} n@{i} a@{i};
varexo e@{i};
@#endfor
model;
@#for i in 1:N
1/c@{i} = 0.99/c@{i}(+1)*(0.33*y@{i}(+1)/k@{i} + 0.975);
8*n@{i}^2*c@{i} = 0.67*y@{i};
y@{i} = exp(a@{i})*k@{i}(-1)^0.33*n@{i}^0.67;
c@{i} + k@{i} = y@{i} + 0.975*k@{i}(-1);
a@{i} = 0.85*a@{i}(-1) + 0.1*a@{mod(i, N) + 1}(-1) + e@{i};
@#endfor
end;
initval;
@#for i in 1:N
y@{i} = 1; c@{i} = 0.8; k@{i} = 10; n@{i} = 0.3;
@#endfor
end;
shocks;
@#for i in 1:N
var e@{i}; stderr 0.01;
@#endfor
end;
"""
JOBS = [
    ("order 1, 100 → 1,000 variables", "irf ring.mod -D N={} --shock e1", 20),
    ("order 2, 15 → 150 variables", "irf ring.mod -D N={} --shock e1 --order 2", 3),
    ("order 3, 5 → 50 variables", "irf ring.mod -D N={} --shock e1 --order 3", 1),
    ("simulation, 20,000 → 200,000 periods", "simulate rbc --order 2 --periods {} -f csv", 20_000),
    (
        "path of 31 variables, 2,000 → 20,000 periods",
        "run countries.mod -D N=6 -D PERIODS={}",
        2_000,
    ),
    ("path of 200 periods, 51 → 501 variables", "run countries.mod -D N={}", 10),
    (
        "sweep, 1,000 → 10,000 points",
        "sweep rbc --grid rho=0:0.9:{} --measure std(y) --jobs 1 -f csv",
        1_000,
    ),
    (
        "sampling by the walk, 2,000 → 20,000 draws",
        "estimate small_nk --sampler walk --draws {} --chains 1 --fresh",
        2_000,
    ),
]


def main():
    print("| job | small | ten times as large |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "ring.mod").write_text(RING)
        shutil.copy(HERE / "countries.mod", folder)
        for title, command, size in JOBS:
            timings = (timed(soe(*command.format(n).split()), folder) for n in (size, 10 * size))
            cells = [f"{timing.seconds:.2f} s, {timing.megabytes:.0f} MB" for timing in timings]
            print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
