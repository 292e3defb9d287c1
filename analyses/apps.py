from importlib import import_module

from django.apps import AppConfig, apps
from django.utils.translation import gettext_lazy as _

from analyses import installed


class AnalysesConfig(AppConfig):
    name = "analyses"
    verbose_name = _("Laboratory")

    def import_models(self) -> None:
        super().import_models()
        for name in installed.MODELS:
            import_module(name)

    def ready(self) -> None:
        from fpqc.web.base.pages import PANELS

        for name in installed.PAGES:
            import_module(name)
        installed.load(installed.CONSOLE_ACTIONS)
        for label, names in installed.PANELS.items():
            PANELS[apps.get_model(label)] = installed.load(names)
