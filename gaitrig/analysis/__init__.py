"""From recordings to a paper's tables.

A session goes this way, and `pipeline.analyse` starts it:

    sources     footage and pressure in session time, recorded or brought in by `imports`
    stages      landmarks, each method's events and the labels, kept by `cache`
    walk        all those events, with the few facts that judging them needs
    gait        strides and their parameters
    agreement   matches, `statistics` and verdicts
    report      the page and its tables, which `results` and `exports` read back

`batch` analyses many sessions, and `study` pools their walks. `detection` needs no session.
"""
