"""A spec that can be stored as JSON, as Minari does, even if the environment was made from Python objects."""

from dataclasses import fields, replace

from gymnasium.envs.registration import EnvSpec

from rework_env.formats.sources import as_list, plain_data


class _Spec(EnvSpec):
    def to_json(self) -> str:
        projects = [plain_data(each) for each in as_list(self.kwargs["project"])]
        return EnvSpec.to_json(replace(self, kwargs=self.kwargs | {"project": projects}))


class PortableSpec:
    """Takes the spec that `gym.make` assigns."""

    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if spec is not None and not isinstance(spec.kwargs.get("project", ""), str):
            spec = _Spec(**{field.name: getattr(spec, field.name) for field in fields(spec) if field.init})
        self._spec = spec
