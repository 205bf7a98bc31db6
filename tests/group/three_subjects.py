"""Three simulated subjects who differ in channels, trials and conditions."""

import numpy as np
import pandas as pd
from reference import NAMES, amplitude, as_epochs, base_data

# Channels, bads and number of trials.
SUBJECTS = {
    "ann": (NAMES, [], 6),
    "bo": (["Cz", "O2", "Oz", "O1"], ["O1"], 4),
    "ç/3": (["Pz", "Oz", "O1", "O2"], ["Pz"], 3),
}
CHANNELS = [*NAMES, "Pz"]


def subject(name):
    names, bads, n_epochs = SUBJECTS[name]
    data = base_data(500, n_epochs=n_epochs, seed=n_epochs)
    conditions = ("b", "a") if name == "bo" else ("a", "b")
    metadata = pd.DataFrame({"trial": range(n_epochs)})
    epochs = as_epochs(data, names=names, conditions=conditions, metadata=metadata)
    epochs.info["bads"] = bads
    epochs.info["subject_info"] = {"his_id": name}
    return epochs


def by_numpy(transform):
    """Get (subject, condition, channel, freq) means, NaN where bad or missing."""
    table = np.full((3, 2, 5, 251), np.nan)
    for row, (name, (names, bads, _)) in zip(table, SUBJECTS.items(), strict=True):
        for cell, condition in zip(row, "ab", strict=True):
            mean = transform(amplitude(subject(name)[condition].get_data())).mean(
                axis=0
            )
            for channel in set(names) - set(bads):
                cell[CHANNELS.index(channel)] = mean[names.index(channel)]
    return table
