from explorer.models.accounts import Role, SignInLink, Token, User, UserManager, digest, rank
from explorer.models.demo import SimulatedEvent

__all__ = ["Role", "SignInLink", "SimulatedEvent", "Token", "User", "UserManager", "digest", "rank"]
