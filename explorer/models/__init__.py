from explorer.models.accounts import Role, SignInAttempts, SignInLink, Token, User, UserManager, digest, rank
from explorer.models.demo import SimulatedEvent

__all__ = ["Role", "SignInAttempts", "SignInLink", "SimulatedEvent", "Token", "User", "UserManager", "digest", "rank"]
