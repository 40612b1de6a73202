"""Experiments: instances x models x seeds, stored run by run."""

from islandshop.experiments.experiment import Experiment
from islandshop.experiments.running import run_experiment

__all__ = ["Experiment", "run_experiment"]
