from explorer.models.accounts import Role, SignInAttempts, SignInLink, Token, User, UserManager, digest, rank
from explorer.models.demo import SimulatedEvent
from explorer.models.log import LogEntry
from explorer.models.policy import PolicyRevision, PolicyRule
from explorer.models.register import Comment, Decision, Finding, FindingEvent, FindingState, RegisterProgress

__all__ = [
    "Comment",
    "Decision",
    "Finding",
    "FindingEvent",
    "FindingState",
    "LogEntry",
    "PolicyRevision",
    "PolicyRule",
    "RegisterProgress",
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
