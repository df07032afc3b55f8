from explorer.models.accounts import Role, SignInAttempts, SignInLink, Token, User, UserManager, digest, rank
from explorer.models.alerts import Alert, Delivery, Digest, Subscription, Topic, Webhook
from explorer.models.demo import SimulatedEvent
from explorer.models.log import LogEntry
from explorer.models.policy import PolicyRevision, PolicyRule
from explorer.models.register import Comment, Decision, Finding, FindingEvent, FindingState, RegisterProgress
from explorer.models.review import FinishedReview, FourEyes, ReviewSettings, Withdrawal
from explorer.models.search import SavedSearch

LARGEST_ID = 2**63 - 1

__all__ = [
    "LARGEST_ID",
    "Alert",
    "Comment",
    "Decision",
    "Delivery",
    "Digest",
    "Finding",
    "FindingEvent",
    "FindingState",
    "FinishedReview",
    "FourEyes",
    "LogEntry",
    "PolicyRevision",
    "PolicyRule",
    "RegisterProgress",
    "ReviewSettings",
    "Role",
    "SavedSearch",
    "SignInAttempts",
    "SignInLink",
    "SimulatedEvent",
    "Subscription",
    "Token",
    "Topic",
    "User",
    "UserManager",
    "Webhook",
    "Withdrawal",
    "digest",
    "rank",
]
