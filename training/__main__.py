"""Train the finish on one core. Run it with `make train`; run it again to resume."""

import argparse
from pathlib import Path

import torch

from multnoise_cli.batch.process import prepare_process
from training.examples import SHARD, shard
from training.export import export
from training.loop import fit
from training.network import Network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("build/training"), help="for all that is made")
    parser.add_argument("--scenes", type=int, default=3000)
    parser.add_argument("--steps", type=int, default=8000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    prepare_process()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(given.seed)
    given.folder.mkdir(parents=True, exist_ok=True)
    shards = [shard(given.folder, given.seed, number) for number in range(-(-given.scenes // SHARD))]
    network = Network(shards[0]["planes"].shape[1] - 3, shards[0]["traits"].shape[1])
    fit(network, shards, given.steps, given.seed, given.folder / f"finish-{given.seed}-{given.steps}.pt")
    export(network, given.folder / "finish.onnx")


if __name__ == "__main__":
    main()
