"""Tells numba to keep a kernel right in its set's folder. Apart from `kernel_sets.py`, which must not
import numba."""

from numba.core.caching import UserProvidedCacheLocator


class SetLocator(UserProvidedCacheLocator):
    """numba would add a folder for the source's path, so that two installs of one version could
    share nothing."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""
