"""Muon for the inner convolutions, and AdamW for the rest."""

import torch
from torch import Tensor, nn

_MUON_RATE, _ADAM_RATE = 0.01, 0.002
_MOMENTUM, _DECAY = 0.95, 0.02


class Muon(torch.optim.Optimizer):
    """Momentum, made orthogonal for each kernel. Torch's own takes only matrices, and is slow on a CPU."""

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for weights in group["params"]:
                momentum = self.state[weights].setdefault("momentum", torch.zeros_like(weights))
                momentum.lerp_(weights.grad, 1 - _MOMENTUM)
                direction = _orthogonal(weights.grad.lerp(momentum, _MOMENTUM).flatten(1))
                weights.mul_(1 - group["lr"] * _DECAY).sub_(direction.view(weights.shape), alpha=group["lr"])


def _orthogonal(matrix: Tensor) -> Tensor:
    """Newton-Schulz steps that bring every singular value near 1."""
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


def optimisers_for(network: nn.Module) -> list[torch.optim.Optimizer]:
    inner, outer = [], []
    for name, weights in network.named_parameters():
        (inner if weights.ndim == 4 and not name.startswith(("tail", "traits", "biases")) else outer).append(
            weights
        )
    return [
        Muon(inner, {"lr": _MUON_RATE}),
        torch.optim.AdamW(outer, _ADAM_RATE, (0.9, 0.99), weight_decay=0),
    ]


def set_rates(optimisers: list[torch.optim.Optimizer], share: float) -> None:
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * share
