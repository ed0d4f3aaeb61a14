"""What generated solvers run. The generator copies into each the definitions that it reaches.

So these modules import only NumPy, SciPy, the standard library and each other. They end up in one
namespace: each top-level name is unique among them, and none starts with an underscore.
"""
