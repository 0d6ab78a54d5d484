"""A study of one's own: does a line deliver what its links' loss predicts?"""

from hopyard.study import Study, Sweep, plot_means, ratio, value


def measure(run):
    lost = [packet for packet in run.packets if packet.reason == "loss"]
    return {"lost_share": len(lost) / run.summary["sent"]}


def sweeps(full):
    vary = {"radio.loss": [0, 0.1, 0.2]}
    return {"loss": Sweep("line", ["static"], vary, seeds=30 if full else 5, measure=measure)}


def claims(data):
    clean, lossy = (data["loss"].values("delivery_ratio", {"radio.loss": x}) for x in (0, 0.1))
    yield value("Delivery without loss", 1, clean, unit="%")
    yield ratio("Four hops at 10% loss, over none", 0.9**4, lossy, clean)


def plots(data):
    return {"lost": plot_means(data["loss"], "lost_share", "radio.loss")}


STUDY = Study("Loss along a line", "arithmetic.", claims, sweeps, plots)
