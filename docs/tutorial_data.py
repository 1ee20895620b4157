"""Writes the made-up files of tutorial.md into the current folder, the same on every machine."""

import datetime
from collections import Counter
from pathlib import Path

CIRCLES = 20
CIRCLE_SIZE = 50
CUSTOMERS = CIRCLES * CIRCLE_SIZE


class Dice:
    """A Lehmer generator. Unlike a library's, its numbers do not depend on any version."""

    def __init__(self) -> None:
        self.state = 1

    def below(self, limit: int) -> int:
        self.state = self.state * 48271 % 2147483647
        return self.state % limit

    def mostly_low(self, limit: int) -> int:
        return self.below(1 + self.below(1 + self.below(limit)))


def customer(number: int) -> str:
    return f"c{1000 + number * 377 % CUSTOMERS}"


def write(name: str, lines: list[str]) -> None:
    Path(name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def main() -> None:
    dice = Dice()

    # Most links stay in a circle of friends. A few circles, and a few people in each, send most.
    links: Counter[tuple[int, int]] = Counter()
    for _ in range(4000):
        first = CIRCLE_SIZE * dice.below(1 + dice.below(CIRCLES))
        sender = first + dice.mostly_low(CIRCLE_SIZE)
        recipient = first + dice.below(CIRCLE_SIZE) if dice.below(5) else dice.below(CUSTOMERS)
        if sender != recipient:
            links[sender, recipient] += 1
    rows = [f"{customer(u)},{customer(v)},{count}" for (u, v), count in links.items()]
    write("shares.csv", ["sender,recipient,count", *rows])

    contacts = Counter(sender for sender, _ in links)
    rows = [f"{customer(u)},{20 + 2 * contacts[u] + dice.below(20)}" for u in range(CUSTOMERS)]
    write("fees.csv", ["id,cost", *rows])

    # Some of those who opted out are no longer customers.
    write("optout.csv", [*map(customer, range(1, CUSTOMERS, 33)), "c0417", "c0952"])

    # In the next week some links lapse, a new customer shares widely, and an account is closed.
    lapsed = [f"- {customer(u)} {customer(v)}" for u, v in list(links)[::30]]
    added = [f"+ c2000 {customer(v)} 0.19" for v in range(5, CUSTOMERS, 11)]
    write("week.txt", [*lapsed, *added, f"- {customer(0)}"])

    # Past orders. In truth one sender in four persuades often, and the others hardly ever.
    recipients: dict[int, list[int]] = {}
    for u, v in links:
        recipients.setdefault(u, []).append(v)
    rows = []
    for product in range(1500):
        buyers = [(u, 0) for u in dict.fromkeys(dice.below(CUSTOMERS) for _ in range(8))]
        bought = {u for u, _ in buyers}
        for u, day in buyers:
            date = datetime.date(2024, 1, 1) + datetime.timedelta(product // 5 + day)
            # The closed account's orders were erased.
            if u != 0:
                rows.append(f"{customer(u)},p{product},{date}")
            for v in recipients.get(u, []):
                if dice.below(100) < (20 if u % 4 == 1 else 1) and v not in bought:
                    bought.add(v)
                    buyers.append((v, day + 1))
    write("orders.csv", ["customer,product,date", *rows])


if __name__ == "__main__":
    main()
