"""The models of a run: the caller's, and generated ones, which are written when they are first wanted."""

from dataclasses import dataclass
from pathlib import Path

import families
import numpy as np
from timing import models_in

from .machine import Machine

# The emulated driver gets models that are so many times smaller.
EMULATED_SHRINKAGE = 100


@dataclass
class Models:
    given: list[Path]
    folder: Path
    nonzeros: int

    def real(self) -> list[Path]:
        """Smallest first, so that the time that they leave goes to the large ones."""
        files = [file for path in self.given for file in (models_in(path) if path.is_dir() else [path])]
        return sorted(files, key=lambda file: file.stat().st_size)

    def generated(self, nonzeros: int, count: int = len(families.FAMILIES)) -> list[Path]:
        """One of each of the first families."""
        paths = []
        for family in families.FAMILIES[:count]:
            paths.append(path := self.folder / f"{family.__name__}-{nonzeros}.mps")
            if not path.exists():
                # A part that is killed must leave no half of a model to the next.
                families.write(draft := path.with_suffix(".draft"), family(nonzeros, np.random.default_rng(0)))
                draft.rename(path)
        return paths

    def large_for(self, machine: Machine) -> int:
        """The nonzeros of a large model on its device."""
        return self.nonzeros // EMULATED_SHRINKAGE if machine.is_emulated else self.nonzeros


def name_of(model: Path) -> str:
    return model.name.split(".")[0]
