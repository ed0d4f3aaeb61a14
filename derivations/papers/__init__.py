"""The bundled models: a package for each paper, which exposes its models as `MODELS`."""
