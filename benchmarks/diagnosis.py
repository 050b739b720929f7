"""How often a diagnosis cites the line of a mistake that was planted in a sound model.

    python benchmarks/diagnosis.py FOLDER_OR_FILE... --half report --each 15

Only mistakes that make `soe solve` fail are counted. A message cites lines in the order in which
it prints them, and any line of the mistaken statement is a hit.
"""

import argparse
import hashlib
import json
import re
import time
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random

from planting import KINDS, Text, patched

import smallopen
from smallopen import notes
from smallopen.api.loading import find_model_file
from smallopen.api.model import Model, source_of
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at

HALVES = ("tune", "report")
NAME_BEGINS = 7
MOST_DRAWS_FOR_EACH = 30


def fails(source):
    """As `soe solve --order 1` would, but without the diagnosis."""
    try:
        snapshot_at(source).solve()
    except smallopen.SoeError:
        return True
    return False


def sound_models(places, largest):
    paths = [p for place in places for p in (place.rglob("*.mod") if place.is_dir() else [place])]
    found = {}
    for path in sorted(paths):
        try:
            model = smallopen.load(path)
        except smallopen.SoeError:
            continue
        if 0 < len(model.variables) <= largest and not fails(source_of(model)):
            found[path] = model
    return found


def families(models):
    """Files are one model if their names begin alike, or they share half of what each declares."""
    family = {path: {path} for path in models}
    names = {p: {name.lower() for name in source_of(m).symbols.names()} for p, m in models.items()}
    for a, b in combinations(models, 2):
        shared = len(names[a] & names[b]) / max(len(names[a]), len(names[b]))
        if shared >= 0.5 or a.name[:NAME_BEGINS] == b.name[:NAME_BEGINS]:
            joined = family[a] | family[b]
            family.update(dict.fromkeys(joined, joined))
    distinct = {tuple(sorted(paths)) for paths in family.values()}
    return sorted(distinct, key=lambda f: (hashlib.sha256(f[0].name.encode()).digest(), f))


def mutant(path, patches):
    file = find_model_file(path)
    return ModelSource(replace(file, text=patched(file.text, map(tuple, patches))))


def planted(models, chosen, each, seed):
    """As many failing mistakes of each kind, drawn evenly by model, then by file, then by place."""
    texts = {path: Text(source_of(models[path])) for family in chosen for path in family}
    for kind in KINDS:
        random = Random(f"{seed} {kind}")
        untried = {path: list(getattr(text, kind)(random)) for path, text in texts.items()}
        found = 0
        for _ in range(each * MOST_DRAWS_FOR_EACH):
            if found == each or not (
                places := untried[path := random.choice(random.choice(chosen))]
            ):
                continue
            patches = places.pop(random.randrange(len(places)))
            if is_readable(source := mutant(path, patches)) and fails(source):
                lines = {n for patch in patches for n in statement_lines(texts[path], patch[0])}
                yield {"file": str(path), "kind": kind, "patches": patches, "lines": sorted(lines)}
                found += 1


def is_readable(source):
    try:
        return bool(source.program)
    except smallopen.SoeError:
        return False


def statement_lines(text, offset):
    line = next(
        line
        for line in text.equations + text.formulas + text.steady
        if line.start <= offset <= line.start + len(line.text)
    )
    first = text.file.text.count("\n", 0, line.start) + 1
    return range(first, first + line.text.count("\n") + 1)


def diagnosed(mistake):
    """The place of the mistake among the lines cited, the CPU seconds, and the message."""
    path, start = Path(mistake["file"]), time.process_time()
    try:
        Model(mutant(path, mistake["patches"])).solve(order=1)
        said = ""
    except smallopen.SoeError as error:
        said = str(error)
    cited = dict.fromkeys(re.findall(r"([^\s/\\(]+\.\w+):(\d+)", said))
    hits = [name == path.name and int(line) in mistake["lines"] for name, line in cited]
    return hits.index(True) + 1 if any(hits) else None, time.process_time() - start, said


def report(places, seconds):
    print("| kind | mistakes | first | among three |\n|---|---|---|---|")
    rows = {kind: places[kind] for kind in KINDS if kind in places}
    for kind, found in {**rows, "all": [p for row in rows.values() for p in row]}.items():
        shares = (sum(p is not None and p <= most for p in found) / len(found) for most in (1, 3))
        cells = [kind.replace("_", " "), str(len(found)), *(f"{share:.0%}" for share in shares)]
        print(f"| {' | '.join(cells)} |")
    seconds = sorted(seconds)
    print(f"\nCPU seconds: median {seconds[len(seconds) // 2]:.2f}, longest {seconds[-1]:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("places", nargs="+", type=Path, help="model files, or folders of them")
    parser.add_argument("--half", choices=HALVES, help="every other model; default: all")
    parser.add_argument("--each", type=int, default=15, help="mistakes of each kind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--largest", type=int, default=150, help="the most variables of a model")
    parser.add_argument("--cache", type=Path, help="keep the mistakes here, or take them from it")
    parser.add_argument("--misses", action="store_true", help="print each message that misses")
    given = parser.parse_args()
    if given.cache and given.cache.exists():
        mistakes = json.loads(given.cache.read_text(encoding="utf-8"))
    else:
        models = sound_models(given.places, given.largest)
        chosen = families(models)
        chosen = chosen[HALVES.index(given.half) :: 2] if given.half else chosen
        if not chosen:
            parser.error("there is no sound model among these files")
        print(f"{len(chosen)} models in {sum(map(len, chosen))} files\n", flush=True)
        mistakes = list(planted(models, chosen, given.each, given.seed))
        if given.cache:
            given.cache.write_text(json.dumps(mistakes), encoding="utf-8")
    places, seconds = defaultdict(list), []
    for mistake in mistakes:
        place, spent, said = diagnosed(mistake)
        places[mistake["kind"]].append(place)
        seconds.append(spent)
        if given.misses and place != 1:
            print(mistake, said, sep="\n", end="\n\n")
    report(places, seconds)


if __name__ == "__main__":
    with notes.silenced():
        main()
