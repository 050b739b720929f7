"""Damaged copies of the project's own files end in a message, never in a traceback.

The runs are seeded. For a long one, set SOE_FUZZ_RUNS to some thousands.
"""

import json
import os
import random
import re

import pytest

import smallopen
from smallopen.resources import bundled_models

RUNS = int(os.environ.get("SOE_FUZZ_RUNS", "60"))
OWN_STATUSES = {0, 2, 3, 4, 5, 6}
WORDS = """( ) [ ] ; , = ' " $ # + - * / ^ . : | 0 1 -1 2 1e308 1e-320 inf nan (+1) (-1) (-2) (+3)
    /* */ // % end; model; var steady; log( max( steady_state( expectation(-1)( diff( [static] − \0
    @{ } @#if @#endif @#for @#endfor @#define @#else""".split()
VALUES = [None, True, -1, 0, 3, 10**30, 1e308, "", "x", [], {}, [[]], [None], {"a": 1}]
GUESSED = """
@#define sectors = ["h", "f"]
var c k r
@#for s in sectors
  a_@{s}
@#endfor
;
varexo e u; parameters alpha beta delta rho;
alpha = 0.3; beta = 0.96; delta = 0.1; rho = 1 - delta;
predetermined_variables k;
model;
# y = exp(a_h + a_f)*k^alpha;
[name='Euler'] 1/c = beta/c(+1)*(1 + r(+1));
r = alpha*y/k - delta;
k(+1) = y - c + (1-delta)*k;
@#for s in sectors
  @#if s == "h"
    a_@{s} = rho*a_@{s}(-1) + e;
  @#else
    a_@{s} = rho*a_@{s}(-2) + u(-1);
  @#endif
@#endfor
end;
initval; k = 3; c = 1; r = 0.04; end;
steady;
shocks; var e; stderr 0.01; var u = 0.0001; corr e, u = 0.5; end;
stoch_simul(order=2, periods=20, irf=5) c k;
"""


def damaged_text(text, chance):
    pieces = re.findall(r"\w+|\s+|.", re.sub(r"//.*", "", text))
    filled = [i for i, piece in enumerate(pieces) if piece.strip()]
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        at = chance.choice(filled)
        alike = [p for p in pieces if p[:1].isalpha() == pieces[at][:1].isalpha() and p.strip()]
        word = chance.choice(WORDS)
        pieces[at] = chance.choice(["", word, pieces[at] + word, *chance.choices(alike, k=3)])
    lines = "".join(pieces).split("\n")
    at, other = chance.randrange(len(lines)), chance.choice(lines)
    lines[at] = chance.choice([lines[at], lines[at], "", f"{lines[at]}\n{other}"])
    return "\n".join(lines)


def damaged_json(content, chance):
    content = holder = json.loads(json.dumps(content))
    while True:
        key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key] and chance.random() < 0.8):
            break
        holder = holder[key]
    holder[key] = chance.choice(VALUES)
    if chance.random() < 0.2:
        del holder[key]
    text = json.dumps(content)
    return text[: chance.randrange(len(text))] if chance.random() < 0.05 else text


def crashes(soe, write, name, attempts):
    found = {}
    for text, command in attempts:
        try:
            assert soe(*command, write(text, name)).status in OWN_STATUSES
        except Exception as error:
            error.add_note(f"soe {' '.join(command)} on:\n{text}")
            found.setdefault(repr(error)[:40], error)
    return list(found.values())


@pytest.mark.parametrize("model", ["guessed", "rbc", "sgu"])
def test_damaged_model_text_is_solved_or_refused(soe, write, model):
    text = GUESSED if model == "guessed" else bundled_models()[model].read_text(encoding="utf-8")
    assert soe("check", write(text)).status == 0
    chance = random.Random(model)
    attempts = ((damaged_text(text, chance), ["check"]) for _ in range(RUNS))
    if found := crashes(soe, write, "model.mod", attempts):
        raise ExceptionGroup("tracebacks", found)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_damaged_saved_solution_is_used_or_refused(soe, write):
    saved = json.loads(smallopen.loads(GUESSED).solve().format("json"))
    chance = random.Random(0)
    commands = [["irf"], ["moments"], ["simulate"], ["solve"]]
    attempts = ((damaged_json(saved, chance), chance.choice(commands)) for _ in range(RUNS))
    if found := crashes(soe, write, "saved.json", attempts):
        raise ExceptionGroup("tracebacks", found)
