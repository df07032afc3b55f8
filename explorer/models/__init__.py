from explorer.models.accounts import Role, SignInAttempts, SignInLink, Token, User, UserManager, digest, rank
from explorer.models.demo import SimulatedEvent
from explorer.models.log import LogEntry

__all__ = [
    "LogEntry",
    "Role",
    "SignInAttempts",
    "SignInLink",
    "SimulatedEvent",
    "Token",
    "User",
    "UserManager",
    "digest",
    "rank",
]
