"""Run a command for at most so many seconds. Its time and peak megabytes end standard error."""

import os
import signal
import sys
import time

patience, *command = sys.argv[1:]
start = time.perf_counter()
child = os.posix_spawnp(command[0], command, os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.alarm(int(patience))
_, status, usage = os.wait4(child, 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
seconds = time.perf_counter() - start
if os.environ.get("BENCHMARK_CLOCK") == "cpu":
    seconds = usage.ru_utime + usage.ru_stime
print(f"\n{seconds} {megabytes}", file=sys.stderr)
sys.exit(status != 0)
