#!/usr/bin/python3 -B
"""Draws docs/report.png again, from a real `dimctl report` on made-up messages.

It needs Debian's chromium, pngquant and fonts-dejavu-core. Look at the picture afterwards, and
change HEIGHT if the page has grown or shrunk.
"""

import random
from collections.abc import Iterator

from conftest import ROOT
from examples import new_terminal

WIDTH = 1160
HEIGHT = 1410
PEOPLE = 1500
CIRCLE_SIZE = 100
DAYS = 90
DAY = 86400
START = 1704067200  # 2024-01-01


def messages() -> Iterator[str]:
    """Yields rows of sender, recipient and time. Each busy sender is so for a few weeks."""
    dice = random.Random(1)
    busy = [(dice.randrange(PEOPLE), dice.uniform(0, DAYS)) for _ in range(60)]
    for _ in range(24000):
        day = dice.uniform(0, DAYS)
        weights = [0.9 ** abs(day - peak) / (rank + 3) for rank, (_, peak) in enumerate(busy)]
        is_busy = dice.random() < 0.3
        sender = dice.choices(busy, weights)[0][0] if is_busy else dice.randrange(PEOPLE)
        neighbour = sender - sender % CIRCLE_SIZE + dice.randrange(CIRCLE_SIZE)
        recipient = neighbour if dice.random() < 0.8 else dice.randrange(PEOPLE)
        yield f"user{sender:04} user{recipient:04} {START + int(day * DAY)}\n"


def main() -> None:
    with new_terminal() as terminal:
        (terminal.folder / "messages.txt").write_text("".join(messages()), encoding="utf-8")
        terminal.shell(
            f"""
            dimctl create messages --k 12 --window 14d
            dimctl --json replay messages messages.txt --step 3d > replay.json
            dimctl report messages --replay replay.json -o report.html
            chromium --headless --no-sandbox --disable-gpu --hide-scrollbars \\
              --user-data-dir=profile --host-resolver-rules='MAP * ~NOTFOUND' \\
              --window-size={WIDTH},{HEIGHT} --screenshot=page.png "file://$PWD/report.html"
            pngquant --strip --nofs --output small.png 128 page.png
            """
        )
        (ROOT / "docs/report.png").write_bytes((terminal.folder / "small.png").read_bytes())


if __name__ == "__main__":
    main()
