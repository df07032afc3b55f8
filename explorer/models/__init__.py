from explorer.models.accounts import Role, SignInLink, Token, User, digest, rank
from explorer.models.demo import SimulatedEvent

__all__ = ["Role", "SignInLink", "SimulatedEvent", "Token", "User", "digest", "rank"]
