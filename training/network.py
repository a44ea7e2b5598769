"""A small U-Net, built only from operators that onnxruntime keeps in its blocked memory layout."""

from itertools import pairwise

from torch import Tensor, nn
from torch.nn import functional

WIDTHS = 24, 40, 48, 48  # at 1/2, 1/4, 1/8 and 1/16 of the resolution


class Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = (nn.Conv2d(width, width, 3, padding=1) for _ in range(2))
        self.second.weight.data *= 0.3

    def forward(self, x: Tensor) -> Tensor:
        return x + self.second(self.first(x).relu())


class Network(nn.Module):
    """From feature planes and the speckle's traits to two planes: an offset, and a gain on the residual."""

    def __init__(self, features: int, traits: int) -> None:
        super().__init__()
        self.traits = nn.Sequential(nn.Linear(traits, 32), nn.ReLU(), nn.Linear(32, sum(WIDTHS[:2])))
        self.head = nn.Conv2d(features, WIDTHS[0], 6, stride=2, padding=2)
        self.down = nn.ModuleList(nn.Conv2d(a, b, 2, stride=2) for a, b in pairwise(WIDTHS))
        self.encode = nn.ModuleList(map(Block, WIDTHS[1:]))
        # Repeating pixels, unlike a transposed convolution, has no checkerboard to unlearn.
        self.up = nn.ModuleList(nn.Conv2d(b, a, 1) for a, b in pairwise(WIDTHS))
        self.decode = nn.ModuleList(map(Block, WIDTHS[:-1]))
        self.tail = nn.Conv2d(WIDTHS[0], 8, 3, padding=1)
        self.tail.weight.data *= 0.05
        self.tail.bias.data *= 0

    def forward(self, features: Tensor, traits: Tensor) -> Tensor:
        biases = self.traits(traits)[..., None, None].split(WIDTHS[:2], dim=1)
        levels = [(self.head(features) + biases[0]).relu()]
        for depth, (down, encode) in enumerate(zip(self.down, self.encode, strict=True)):
            x = down(levels[-1])
            levels.append(encode(x if depth else x + biases[1]))
        x = levels.pop()
        for up, decode in zip(self.up[::-1], self.decode[::-1], strict=True):
            x = decode(levels.pop() + functional.interpolate(up(x), scale_factor=2))
        return functional.pixel_shuffle(self.tail(x), 2)
