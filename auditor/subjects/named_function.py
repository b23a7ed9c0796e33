"""A user's function that workers find by its name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..hosting.targets import Target
from .user_function import UserFunction


class NamedFunction(UserFunction):
    """Its pickle holds no object of the user's, so what cannot be pickled still runs anywhere."""

    def __init__(self, target: Target, function: Callable[..., Any], *settings: Any) -> None:
        super().__init__(function, *settings)
        self.target, self.settings = target, settings

    def __copy__(self) -> UserFunction:
        return UserFunction(self.function, *self.settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            UserFunction,
            (self.target.reference(), *self.settings),
            {"fixes_a_seed": self.fixes_a_seed},
        )
