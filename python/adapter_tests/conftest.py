import pytest


def pytest_collection_modifyitems(items):
    """Skips the inherited tests that a module lists in EXCLUDED, as {reason: names}."""
    for item in items:
        for reason, names in getattr(item.module, "EXCLUDED", {}).items():
            if {item.name, f"{getattr(item.cls, '__name__', '')}.{item.name}"} & set(names.split()):
                item.add_marker(pytest.mark.skip(reason=reason))
