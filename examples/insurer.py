"""Made-up data for the demo: an insurer's five profit centers bid for ten IT services."""

import random
from itertools import product
from typing import Any

RESOURCES = [
    ("Backend development", 5200, "days"),
    ("Frontend development", 3100, "days"),
    ("Mainframe development", 1700, "days"),
    ("Testing", 2600, "days"),
    ("Data engineering", 2100, "days"),
    ("Actuarial modelling", 1250, "days"),
    ("Security review", 640, "days"),
    ("UX design", 900, "days"),
    ("Project management", 1900, "days"),
    ("GPU cluster", 42000, "hours"),
]
PRODUCTS = {
    "Motor": ["Private car", "Fleet", "Motorcycle", "Telematics", "Roadside assistance"],
    "Life": ["Term life", "Annuity", "Unit-linked", "Disability", "Company pension"],
    "Health": ["Inpatient", "Dental", "Travel health", "Long-term care", "Sick pay"],
    "Property": ["Household", "Buildings", "Flood", "Landlord", "Solar panel"],
    "Commercial": ["Liability", "Cyber", "Cargo", "Machinery", "Business interruption"],
}
PROJECTS = [
    "claims app", "tariff update", "broker portal", "fraud scoring", "renewal letters",
    "quote calculator", "document scanning", "self-service portal", "churn forecast", "billing migration",
    "underwriting rules", "regulatory report", "chat assistant", "partner interface", "reserve model",
    "e-signature", "archive clean-up", "sales dashboard", "payment reminders", "complaint tracking",
]  # fmt: skip


def terms(name: str) -> dict[str, Any]:
    return {
        "name": name,
        "currency": "EUR",
        "resources": [
            {"name": name, "capacity": capacity, "unit": unit} for name, capacity, unit in RESOURCES
        ],
        "bidders": list(PRODUCTS),
        "audit": "evidence",
    }


def sheet(profit_center: str) -> list[dict[str, Any]]:
    """A hundred jobs, the same on every run."""
    draw = random.Random(profit_center)
    jobs = []
    for line, project in product(PRODUCTS[profit_center], PROJECTS):
        size = draw.choice([1, 1, 1, 2, 2, 4])
        demand = {
            name: max(1, round(capacity * size * draw.uniform(0.001, 0.005)))
            for name, capacity, _ in draw.sample(RESOURCES, draw.randint(5, 9))
        }
        bid = 100 * round(size * draw.uniform(120, 620))
        jobs.append({"job": f"{line} {project}", "bid": bid, "demand": demand})
    return jobs
