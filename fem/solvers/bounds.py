"""A quick proof that no mode lies below a frequency, where the first lies far above it."""

import numpy as np

from fem.system import System

_TRIALS, _STEPS = 4, 4
_UNLUCKY = 1e-3  # a chi-squared variable of four degrees of freedom is less than this once in eight million


def clear_of_modes(system: System, frequency_hz: float) -> bool:
    """True only if the first mode lies above the frequency. False leaves it open.

    Inverse iteration from random forces, after Dixon (1983). Their variances bound the mass matrix (Gershgorin), so
    their work c in the first mode has a variance of 1 or more, and k steps give a motion of at least c / lambda^k.
    """
    mass, free = system.model.mass, system.free
    forces = np.random.default_rng(0).standard_normal((mass.shape[0], _TRIALS))
    forces *= np.sqrt(abs(mass).sum(axis=1))[:, None]
    for _ in range(_STEPS):
        motions = (2 * np.pi * frequency_hz) ** 2 * (free @ system.factor.solve(free.T @ forces))
        forces = mass @ motions
        if np.vdot(motions, forces) < _UNLUCKY:
            return True
    return False
