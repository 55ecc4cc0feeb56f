"""Bootstrap multiple testing for twofold samples, after Shilane et al. (2008)."""
