"""The GIL, Ctrl-C and other processes."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from conftest import QUICK, SP500, interrupt

import volbayes

# The thread can leave its mark only if the endless run lets go of the GIL.
ENDLESS = f"""
import pathlib, threading, time, volbayes

def mark_once_in_rust():
    while time.process_time() < began + 1:
        time.sleep(0.01)
    pathlib.Path("under-way").touch()

began = time.process_time()
threading.Thread(target=mark_once_in_rust).start()
config = {{"data": {{"file": {str(SP500)!r}}}, "sampler": {{"draws": 100}}}}
try:
    volbayes.run({{**config, "pricing": {{"paths_per_draw": 10**9}}}})
except KeyboardInterrupt:
    print("interrupted, and then", len(volbayes.run(config).to_dict()["models"]))
"""


def test_other_threads_go_on_during_a_run_and_ctrl_c_ends_it():
    assert interrupt(ENDLESS, Path("under-way").exists) == "interrupted, and then 2\n"


def test_threads_and_forked_children_give_the_same_results(closes):
    expected = volbayes.run(QUICK, closes).to_dict()
    forks = ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork"))
    for pool in [forks, ThreadPoolExecutor(2)]:
        with pool:
            runs = pool.map(volbayes.run, [QUICK] * 2, [closes] * 2, timeout=300)
            assert [run.to_dict() for run in runs] == [expected] * 2
