from orbitmill.cli import main

raise SystemExit(main())
