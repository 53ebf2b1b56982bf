#!/usr/bin/env python
from repodesk.cli import main

if __name__ == "__main__":
    main()
