"""Train both networks on one core. Run it with `make train`; run it again to resume."""

import argparse
from pathlib import Path

import torch

from multnoise_cli.batch.process import prepare_process
from training.examples import SHARD, shard
from training.export import export
from training.loop import fit
from training.network import Network

BUDGETS = {"finish": (12_000, 45_000), "fuse": (3_000, 12_000)}  # scenes and steps


def train(name: str, scenes: int, steps: int, seed: int, folder: Path, start: Network | None) -> Network:
    shards = [shard(folder, name, seed, number) for number in range(-(-scenes // SHARD))]
    flukes = [shard(folder, name, seed, number, "flukes") for number in range(-(-len(shards) // 12))]
    network = Network(shards[0]["planes"].shape[1] - 3, shards[0]["traits"].shape[1])
    if start:
        network.start_from(start)
    fit(network, shards, flukes, steps, seed, folder / f"{name}-{seed}-{scenes}-{steps}.pt")
    export(network, folder / f"{name}.onnx")
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("build/training"), help="for all that is made")
    parser.add_argument("--seed", type=int, default=0)
    for name, budget in BUDGETS.items():
        parser.add_argument(f"--{name}", type=int, nargs=2, default=budget, metavar=("SCENES", "STEPS"))
    given = parser.parse_args()
    prepare_process()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(given.seed)
    given.folder.mkdir(parents=True, exist_ok=True)
    finish = train("finish", *given.finish, given.seed, given.folder, None)
    train("fuse", *given.fuse, given.seed, given.folder, finish)


if __name__ == "__main__":
    main()
