"""Run a command for at most so many seconds. Its time and peak megabytes end standard error."""

import os
import resource
import signal
import sys
import time

patience, *command = sys.argv[1:]
by_cpu = os.environ.get("BENCHMARK_CLOCK") == "cpu"
if by_cpu:
    resource.setrlimit(resource.RLIMIT_CPU, (int(patience), int(patience)))
start = time.perf_counter()
child = os.posix_spawnp(command[0], command, os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.alarm(int(patience) * (20 if by_cpu else 1))  # a command that waits uses no CPU time
_, status, usage = os.wait4(child, 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
seconds = usage.ru_utime + usage.ru_stime if by_cpu else time.perf_counter() - start
if os.waitstatus_to_exitcode(status) in (-signal.SIGKILL, -signal.SIGXCPU):
    seconds = max(seconds, int(patience))
print(f"\n{seconds} {megabytes}", file=sys.stderr)
sys.exit(status != 0)
