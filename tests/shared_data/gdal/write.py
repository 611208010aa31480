"""Write seeded maps into a folder, and print what GDAL reads of each as JSON: write.py rasters|vectors COUNT FOLDER."""

import json
import random
import sys
from pathlib import Path

import rasters
import vectors


def main() -> None:
    kind, count, root = sys.argv[1:]
    written = []
    for seed in range(int(count)):
        folder = Path(root, str(seed))
        folder.mkdir(parents=True)
        written.append({"rasters": rasters, "vectors": vectors}[kind].write(random.Random(seed), folder))
    print(json.dumps(written))


if __name__ == "__main__":
    main()
