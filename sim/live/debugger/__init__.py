"""The debugger, on the vm engine.

Optimised code has lost its lines and variables, and other code would have other timing. So two VMs
run in step (pair.c): the program itself, and a copy with marks (ir/marks.py) that gets the same
answers from the outside world. The first moves the clock, and the second is what the user sees.

    builds       the two images, and the places for breakpoints
    engine       the two VMs, as one engine
    verdicts     the scenario's failures, each when it happens
    run          one run from power-up, which can be held at any point and run again
    scope        what can be seen at a point: frames, variables and expressions
    debugger     breakpoints, steps, and going back
    commands     the debugger's typed commands
"""
