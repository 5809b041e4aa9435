"""From recordings to tables. The names in `__all__` are public."""

from .ngrams import ngram_distance
from .statistics import distance, frequency_interval, mean_interval

__all__ = ["distance", "frequency_interval", "mean_interval", "ngram_distance"]
