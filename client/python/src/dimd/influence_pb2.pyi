from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
HOLDOUT_NAME: Holdout
HOLDOUT_RANDOM: Holdout
HOLDOUT_TIME: Holdout
HOLDOUT_UNSPECIFIED: Holdout
LINK_LINEAR: Link
LINK_LOGISTIC: Link
LINK_PROBIT: Link
LINK_UNSPECIFIED: Link
METHOD_CELF: Method
METHOD_DEGREE: Method
METHOD_DEGREE_DISCOUNT: Method
METHOD_DIMD: Method
METHOD_PAGERANK: Method
METHOD_RANDOM: Method
METHOD_UNSPECIFIED: Method
MODEL_INDEPENDENT_CASCADE: Model
MODEL_LINEAR_THRESHOLD: Model
MODEL_UNSPECIFIED: Model
PREDICTOR_CONSTANT: Predictor
PREDICTOR_COUNTS: Predictor
PREDICTOR_CURRENT: Predictor
PREDICTOR_IN_DEGREE: Predictor
PREDICTOR_LEARNED: Predictor
PREDICTOR_UNSPECIFIED: Predictor
SEED_MODE_GREEDY: SeedMode
SEED_MODE_MAINTAINED: SeedMode
SEED_MODE_UNSPECIFIED: SeedMode
SIZING_CERTIFIED: Sizing
SIZING_FIXED: Sizing
SIZING_PAPER: Sizing
SIZING_UNSPECIFIED: Sizing
STRATEGY_CROSS_ROUND: Strategy
STRATEGY_UNSPECIFIED: Strategy
STRATEGY_WITHIN_ROUND: Strategy
SURVEY_STATE_CAPPED: SurveyState
SURVEY_STATE_FINISHED: SurveyState
SURVEY_STATE_OPEN: SurveyState
SURVEY_STATE_UNSPECIFIED: SurveyState
WEIGHTING_CONSTANT: Weighting
WEIGHTING_FEATURES: Weighting
WEIGHTING_GIVEN: Weighting
WEIGHTING_LEARNED: Weighting
WEIGHTING_UNSPECIFIED: Weighting
WEIGHTING_WEIGHTED_CASCADE: Weighting

class AdvanceTime(_message.Message):
    __slots__ = ["time"]
    TIME_FIELD_NUMBER: _ClassVar[int]
    time: float
    def __init__(self, time: _Optional[float] = ...) -> None: ...

class Answer(_message.Message):
    __slots__ = ["age_ms", "approximation", "budget_limited", "cost", "guarantee", "matches", "missing_shards", "mode", "optimum_upper", "revision", "samples_drawn", "seeds", "spread", "spread_lower", "spread_upper", "warnings"]
    AGE_MS_FIELD_NUMBER: _ClassVar[int]
    APPROXIMATION_FIELD_NUMBER: _ClassVar[int]
    BUDGET_LIMITED_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    GUARANTEE_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    MISSING_SHARDS_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_UPPER_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_DRAWN_FIELD_NUMBER: _ClassVar[int]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    age_ms: int
    approximation: float
    budget_limited: bool
    cost: float
    guarantee: float
    matches: _containers.RepeatedCompositeFieldContainer[Match]
    missing_shards: int
    mode: SeedMode
    optimum_upper: float
    revision: int
    samples_drawn: int
    seeds: _containers.RepeatedCompositeFieldContainer[Seed]
    spread: float
    spread_lower: float
    spread_upper: float
    warnings: _containers.RepeatedCompositeFieldContainer[Warning]
    def __init__(self, revision: _Optional[int] = ..., seeds: _Optional[_Iterable[_Union[Seed, _Mapping]]] = ..., spread: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ..., optimum_upper: _Optional[float] = ..., approximation: _Optional[float] = ..., mode: _Optional[_Union[SeedMode, str]] = ..., budget_limited: bool = ..., cost: _Optional[float] = ..., guarantee: _Optional[float] = ..., samples_drawn: _Optional[int] = ..., missing_shards: _Optional[int] = ..., warnings: _Optional[_Iterable[_Union[Warning, _Mapping]]] = ..., matches: _Optional[_Iterable[_Union[Match, _Mapping]]] = ..., age_ms: _Optional[int] = ...) -> None: ...

class AnswerSurveyRequest(_message.Message):
    __slots__ = ["answers", "graph", "max_questions", "survey"]
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    MAX_QUESTIONS_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    answers: _containers.RepeatedCompositeFieldContainer[SurveyAnswer]
    graph: str
    max_questions: int
    survey: str
    def __init__(self, graph: _Optional[str] = ..., survey: _Optional[str] = ..., answers: _Optional[_Iterable[_Union[SurveyAnswer, _Mapping]]] = ..., max_questions: _Optional[int] = ...) -> None: ...

class AnswerSurveyResponse(_message.Message):
    __slots__ = ["questions", "revision", "survey"]
    QUESTIONS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    questions: _containers.RepeatedCompositeFieldContainer[SurveyQuestion]
    revision: int
    survey: Survey
    def __init__(self, revision: _Optional[int] = ..., survey: _Optional[_Union[Survey, _Mapping]] = ..., questions: _Optional[_Iterable[_Union[SurveyQuestion, _Mapping]]] = ...) -> None: ...

class ApplyUpdatesRequest(_message.Message):
    __slots__ = ["batch", "graph"]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    batch: Batch
    graph: str
    def __init__(self, graph: _Optional[str] = ..., batch: _Optional[_Union[Batch, _Mapping]] = ...) -> None: ...

class ApplyUpdatesResponse(_message.Message):
    __slots__ = ["duplicate", "revision", "unknown_deletions"]
    DUPLICATE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_DELETIONS_FIELD_NUMBER: _ClassVar[int]
    duplicate: bool
    revision: int
    unknown_deletions: int
    def __init__(self, revision: _Optional[int] = ..., duplicate: bool = ..., unknown_deletions: _Optional[int] = ...) -> None: ...

class Attributes(_message.Message):
    __slots__ = ["cost", "features", "interests", "location", "tags", "value"]
    COST_FIELD_NUMBER: _ClassVar[int]
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    INTERESTS_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    TAGS_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    cost: float
    features: Numbers
    interests: NamedNumbers
    location: Location
    tags: Words
    value: float
    def __init__(self, tags: _Optional[_Union[Words, _Mapping]] = ..., interests: _Optional[_Union[NamedNumbers, _Mapping]] = ..., location: _Optional[_Union[Location, _Mapping]] = ..., value: _Optional[float] = ..., cost: _Optional[float] = ..., features: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...

class Audience(_message.Message):
    __slots__ = ["decay", "filter", "interests", "stored_values", "values"]
    class InterestsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    DECAY_FIELD_NUMBER: _ClassVar[int]
    FILTER_FIELD_NUMBER: _ClassVar[int]
    INTERESTS_FIELD_NUMBER: _ClassVar[int]
    STORED_VALUES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    decay: Circle
    filter: Filter
    interests: _containers.ScalarMap[str, float]
    stored_values: bool
    values: NamedNumbers
    def __init__(self, filter: _Optional[_Union[Filter, _Mapping]] = ..., values: _Optional[_Union[NamedNumbers, _Mapping]] = ..., stored_values: bool = ..., interests: _Optional[_Mapping[str, float]] = ..., decay: _Optional[_Union[Circle, _Mapping]] = ...) -> None: ...

class Batch(_message.Message):
    __slots__ = ["bulk", "sequence", "updates", "writer_id"]
    BULK_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    UPDATES_FIELD_NUMBER: _ClassVar[int]
    WRITER_ID_FIELD_NUMBER: _ClassVar[int]
    bulk: bool
    sequence: int
    updates: _containers.RepeatedCompositeFieldContainer[Update]
    writer_id: str
    def __init__(self, updates: _Optional[_Iterable[_Union[Update, _Mapping]]] = ..., writer_id: _Optional[str] = ..., sequence: _Optional[int] = ..., bulk: bool = ...) -> None: ...

class Box(_message.Message):
    __slots__ = ["north_east", "south_west"]
    NORTH_EAST_FIELD_NUMBER: _ClassVar[int]
    SOUTH_WEST_FIELD_NUMBER: _ClassVar[int]
    north_east: Location
    south_west: Location
    def __init__(self, south_west: _Optional[_Union[Location, _Mapping]] = ..., north_east: _Optional[_Union[Location, _Mapping]] = ...) -> None: ...

class Build(_message.Message):
    __slots__ = ["bytes", "expected_samples", "samples", "seconds"]
    BYTES_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    bytes: int
    expected_samples: int
    samples: int
    seconds: float
    def __init__(self, seconds: _Optional[float] = ..., samples: _Optional[int] = ..., expected_samples: _Optional[int] = ..., bytes: _Optional[int] = ...) -> None: ...

class CalibrationBin(_message.Message):
    __slots__ = ["actual", "cases", "predicted"]
    ACTUAL_FIELD_NUMBER: _ClassVar[int]
    CASES_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    actual: float
    cases: int
    predicted: float
    def __init__(self, cases: _Optional[int] = ..., predicted: _Optional[float] = ..., actual: _Optional[float] = ...) -> None: ...

class Campaign(_message.Message):
    __slots__ = ["name", "people_activated", "purged_exclusions", "rounds", "settings"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PEOPLE_ACTIVATED_FIELD_NUMBER: _ClassVar[int]
    PURGED_EXCLUSIONS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    name: str
    people_activated: int
    purged_exclusions: int
    rounds: _containers.RepeatedCompositeFieldContainer[CampaignRound]
    settings: Rounds
    def __init__(self, name: _Optional[str] = ..., settings: _Optional[_Union[Rounds, _Mapping]] = ..., rounds: _Optional[_Iterable[_Union[CampaignRound, _Mapping]]] = ..., people_activated: _Optional[int] = ..., purged_exclusions: _Optional[int] = ...) -> None: ...

class CampaignRound(_message.Message):
    __slots__ = ["activated", "answer", "reported"]
    ACTIVATED_FIELD_NUMBER: _ClassVar[int]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    REPORTED_FIELD_NUMBER: _ClassVar[int]
    activated: _containers.RepeatedScalarFieldContainer[str]
    answer: Answer
    reported: bool
    def __init__(self, answer: _Optional[_Union[Answer, _Mapping]] = ..., reported: bool = ..., activated: _Optional[_Iterable[str]] = ...) -> None: ...

class CascadeSize(_message.Message):
    __slots__ = ["actual", "first_adopters", "item", "predicted"]
    ACTUAL_FIELD_NUMBER: _ClassVar[int]
    FIRST_ADOPTERS_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    actual: int
    first_adopters: int
    item: str
    predicted: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, item: _Optional[str] = ..., first_adopters: _Optional[int] = ..., actual: _Optional[int] = ..., predicted: _Optional[_Iterable[float]] = ...) -> None: ...

class Case(_message.Message):
    __slots__ = ["mix_spread", "spread", "spread_lower", "spread_upper", "theta", "union_spread"]
    MIX_SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    THETA_FIELD_NUMBER: _ClassVar[int]
    UNION_SPREAD_FIELD_NUMBER: _ClassVar[int]
    mix_spread: float
    spread: float
    spread_lower: float
    spread_upper: float
    theta: _containers.RepeatedScalarFieldContainer[float]
    union_spread: float
    def __init__(self, theta: _Optional[_Iterable[float]] = ..., spread: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ..., mix_spread: _Optional[float] = ..., union_spread: _Optional[float] = ...) -> None: ...

class Circle(_message.Message):
    __slots__ = ["center", "radius_km"]
    CENTER_FIELD_NUMBER: _ClassVar[int]
    RADIUS_KM_FIELD_NUMBER: _ClassVar[int]
    center: Location
    radius_km: float
    def __init__(self, center: _Optional[_Union[Location, _Mapping]] = ..., radius_km: _Optional[float] = ...) -> None: ...

class CloseCampaignRequest(_message.Message):
    __slots__ = ["campaign", "graph"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    graph: str
    def __init__(self, graph: _Optional[str] = ..., campaign: _Optional[str] = ...) -> None: ...

class CloseCampaignResponse(_message.Message):
    __slots__ = ["campaign", "revision"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    campaign: Campaign
    revision: int
    def __init__(self, revision: _Optional[int] = ..., campaign: _Optional[_Union[Campaign, _Mapping]] = ...) -> None: ...

class CloseSurveyRequest(_message.Message):
    __slots__ = ["graph", "survey"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    graph: str
    survey: str
    def __init__(self, graph: _Optional[str] = ..., survey: _Optional[str] = ...) -> None: ...

class CloseSurveyResponse(_message.Message):
    __slots__ = ["revision", "survey"]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    revision: int
    survey: Survey
    def __init__(self, revision: _Optional[int] = ..., survey: _Optional[_Union[Survey, _Mapping]] = ...) -> None: ...

class CompareSeedsRequest(_message.Message):
    __slots__ = ["freshness", "graph", "k", "methods", "rng_seed", "runs"]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    METHODS_FIELD_NUMBER: _ClassVar[int]
    RNG_SEED_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    freshness: Freshness
    graph: str
    k: int
    methods: _containers.RepeatedScalarFieldContainer[Method]
    rng_seed: int
    runs: int
    def __init__(self, graph: _Optional[str] = ..., k: _Optional[int] = ..., methods: _Optional[_Iterable[_Union[Method, str]]] = ..., runs: _Optional[int] = ..., rng_seed: _Optional[int] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ...) -> None: ...

class CompareSeedsResponse(_message.Message):
    __slots__ = ["age_ms", "answer", "curve", "edges", "methods", "nodes", "revision", "runs"]
    AGE_MS_FIELD_NUMBER: _ClassVar[int]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    METHODS_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    age_ms: int
    answer: Answer
    curve: _containers.RepeatedCompositeFieldContainer[CurvePoint]
    edges: int
    methods: _containers.RepeatedCompositeFieldContainer[MethodScore]
    nodes: int
    revision: int
    runs: int
    def __init__(self, revision: _Optional[int] = ..., runs: _Optional[int] = ..., methods: _Optional[_Iterable[_Union[MethodScore, _Mapping]]] = ..., answer: _Optional[_Union[Answer, _Mapping]] = ..., curve: _Optional[_Iterable[_Union[CurvePoint, _Mapping]]] = ..., nodes: _Optional[int] = ..., edges: _Optional[int] = ..., age_ms: _Optional[int] = ...) -> None: ...

class Constraints(_message.Message):
    __slots__ = ["budget", "candidates", "costs", "exclude", "target_spread"]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    COSTS_FIELD_NUMBER: _ClassVar[int]
    EXCLUDE_FIELD_NUMBER: _ClassVar[int]
    TARGET_SPREAD_FIELD_NUMBER: _ClassVar[int]
    budget: float
    candidates: Filter
    costs: Costs
    exclude: _containers.RepeatedScalarFieldContainer[str]
    target_spread: float
    def __init__(self, candidates: _Optional[_Union[Filter, _Mapping]] = ..., exclude: _Optional[_Iterable[str]] = ..., costs: _Optional[_Union[Costs, _Mapping]] = ..., budget: _Optional[float] = ..., target_spread: _Optional[float] = ...) -> None: ...

class Costs(_message.Message):
    __slots__ = ["default_cost", "values"]
    class ValuesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    DEFAULT_COST_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    default_cost: float
    values: _containers.ScalarMap[str, float]
    def __init__(self, values: _Optional[_Mapping[str, float]] = ..., default_cost: _Optional[float] = ...) -> None: ...

class CreateBackupRequest(_message.Message):
    __slots__ = ["folder", "working_directory"]
    FOLDER_FIELD_NUMBER: _ClassVar[int]
    WORKING_DIRECTORY_FIELD_NUMBER: _ClassVar[int]
    folder: str
    working_directory: str
    def __init__(self, folder: _Optional[str] = ..., working_directory: _Optional[str] = ...) -> None: ...

class CreateBackupResponse(_message.Message):
    __slots__ = ["bytes", "folder", "revisions"]
    class RevisionsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    BYTES_FIELD_NUMBER: _ClassVar[int]
    FOLDER_FIELD_NUMBER: _ClassVar[int]
    REVISIONS_FIELD_NUMBER: _ClassVar[int]
    bytes: int
    folder: str
    revisions: _containers.ScalarMap[str, int]
    def __init__(self, folder: _Optional[str] = ..., bytes: _Optional[int] = ..., revisions: _Optional[_Mapping[str, int]] = ...) -> None: ...

class CreateCampaignRequest(_message.Message):
    __slots__ = ["campaign", "graph", "settings"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    graph: str
    settings: Rounds
    def __init__(self, graph: _Optional[str] = ..., campaign: _Optional[str] = ..., settings: _Optional[_Union[Rounds, _Mapping]] = ...) -> None: ...

class CreateCampaignResponse(_message.Message):
    __slots__ = ["campaign", "created", "matches", "revision", "warnings"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    campaign: Campaign
    created: bool
    matches: _containers.RepeatedCompositeFieldContainer[Match]
    revision: int
    warnings: _containers.RepeatedCompositeFieldContainer[Warning]
    def __init__(self, revision: _Optional[int] = ..., campaign: _Optional[_Union[Campaign, _Mapping]] = ..., created: bool = ..., warnings: _Optional[_Iterable[_Union[Warning, _Mapping]]] = ..., matches: _Optional[_Iterable[_Union[Match, _Mapping]]] = ...) -> None: ...

class CreateGraphRequest(_message.Message):
    __slots__ = ["graph", "settings"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    graph: str
    settings: GraphSettings
    def __init__(self, graph: _Optional[str] = ..., settings: _Optional[_Union[GraphSettings, _Mapping]] = ...) -> None: ...

class CreateGraphResponse(_message.Message):
    __slots__ = ["created", "revision", "settings"]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    created: bool
    revision: int
    settings: GraphSettings
    def __init__(self, revision: _Optional[int] = ..., settings: _Optional[_Union[GraphSettings, _Mapping]] = ..., created: bool = ...) -> None: ...

class CreateSurveyRequest(_message.Message):
    __slots__ = ["dry_run", "graph", "settings", "survey"]
    DRY_RUN_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    dry_run: bool
    graph: str
    settings: SurveySettings
    survey: str
    def __init__(self, graph: _Optional[str] = ..., survey: _Optional[str] = ..., settings: _Optional[_Union[SurveySettings, _Mapping]] = ..., dry_run: bool = ...) -> None: ...

class CreateSurveyResponse(_message.Message):
    __slots__ = ["created", "revision", "survey"]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    created: bool
    revision: int
    survey: Survey
    def __init__(self, revision: _Optional[int] = ..., survey: _Optional[_Union[Survey, _Mapping]] = ..., created: bool = ...) -> None: ...

class CurvePoint(_message.Message):
    __slots__ = ["k", "spread", "spread_lower", "spread_upper"]
    K_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    k: int
    spread: float
    spread_lower: float
    spread_upper: float
    def __init__(self, k: _Optional[int] = ..., spread: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ...) -> None: ...

class Deadline(_message.Message):
    __slots__ = ["mean_delay", "time"]
    MEAN_DELAY_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    mean_delay: float
    time: float
    def __init__(self, time: _Optional[float] = ..., mean_delay: _Optional[float] = ...) -> None: ...

class DeleteEdge(_message.Message):
    __slots__ = ["source", "target"]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ...) -> None: ...

class DeleteNode(_message.Message):
    __slots__ = ["node"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    node: str
    def __init__(self, node: _Optional[str] = ...) -> None: ...

class DropGraphRequest(_message.Message):
    __slots__ = ["graph"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    graph: str
    def __init__(self, graph: _Optional[str] = ...) -> None: ...

class DropGraphResponse(_message.Message):
    __slots__ = ["revision"]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    revision: int
    def __init__(self, revision: _Optional[int] = ...) -> None: ...

class EstimateSpreadRequest(_message.Message):
    __slots__ = ["allow_partial", "freshness", "graph", "nodes", "relative_error", "scenario"]
    ALLOW_PARTIAL_FIELD_NUMBER: _ClassVar[int]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_ERROR_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    allow_partial: bool
    freshness: Freshness
    graph: str
    nodes: _containers.RepeatedScalarFieldContainer[str]
    relative_error: float
    scenario: Scenario
    def __init__(self, graph: _Optional[str] = ..., nodes: _Optional[_Iterable[str]] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ..., scenario: _Optional[_Union[Scenario, _Mapping]] = ..., allow_partial: bool = ..., relative_error: _Optional[float] = ...) -> None: ...

class EstimateSpreadResponse(_message.Message):
    __slots__ = ["age_ms", "matches", "missing_shards", "revision", "spread", "spread_lower", "spread_upper", "standard_error", "warnings"]
    AGE_MS_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    MISSING_SHARDS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    age_ms: int
    matches: _containers.RepeatedCompositeFieldContainer[Match]
    missing_shards: int
    revision: int
    spread: float
    spread_lower: float
    spread_upper: float
    standard_error: float
    warnings: _containers.RepeatedCompositeFieldContainer[Warning]
    def __init__(self, revision: _Optional[int] = ..., spread: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ..., missing_shards: _Optional[int] = ..., warnings: _Optional[_Iterable[_Union[Warning, _Mapping]]] = ..., matches: _Optional[_Iterable[_Union[Match, _Mapping]]] = ..., standard_error: _Optional[float] = ..., age_ms: _Optional[int] = ...) -> None: ...

class EstimateWorstCaseRequest(_message.Message):
    __slots__ = ["freshness", "graph", "nodes", "uncertainty"]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    UNCERTAINTY_FIELD_NUMBER: _ClassVar[int]
    freshness: Freshness
    graph: str
    nodes: _containers.RepeatedScalarFieldContainer[str]
    uncertainty: Uncertainty
    def __init__(self, graph: _Optional[str] = ..., nodes: _Optional[_Iterable[str]] = ..., uncertainty: _Optional[_Union[Uncertainty, _Mapping]] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ...) -> None: ...

class EstimateWorstCaseResponse(_message.Message):
    __slots__ = ["answer"]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    answer: RobustAnswer
    def __init__(self, answer: _Optional[_Union[RobustAnswer, _Mapping]] = ...) -> None: ...

class ExportGraphRequest(_message.Message):
    __slots__ = ["allow_stale", "confidence", "graph", "with_actions"]
    ALLOW_STALE_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    WITH_ACTIONS_FIELD_NUMBER: _ClassVar[int]
    allow_stale: bool
    confidence: float
    graph: str
    with_actions: bool
    def __init__(self, graph: _Optional[str] = ..., allow_stale: bool = ..., with_actions: bool = ..., confidence: _Optional[float] = ...) -> None: ...

class ExportGraphResponse(_message.Message):
    __slots__ = ["actions", "attributes", "edges", "intervals", "nodes", "revision", "time"]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    INTERVALS_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    actions: _containers.RepeatedCompositeFieldContainer[PutAction]
    attributes: _containers.RepeatedCompositeFieldContainer[PutNode]
    edges: _containers.RepeatedCompositeFieldContainer[PutEdge]
    intervals: _containers.RepeatedCompositeFieldContainer[WeightInterval]
    nodes: _containers.RepeatedScalarFieldContainer[str]
    revision: int
    time: float
    def __init__(self, revision: _Optional[int] = ..., nodes: _Optional[_Iterable[str]] = ..., edges: _Optional[_Iterable[_Union[PutEdge, _Mapping]]] = ..., time: _Optional[float] = ..., attributes: _Optional[_Iterable[_Union[PutNode, _Mapping]]] = ..., actions: _Optional[_Iterable[_Union[PutAction, _Mapping]]] = ..., intervals: _Optional[_Iterable[_Union[WeightInterval, _Mapping]]] = ...) -> None: ...

class FeatureModel(_message.Message):
    __slots__ = ["intercept", "link", "radius", "rounds", "theta", "thetas"]
    INTERCEPT_FIELD_NUMBER: _ClassVar[int]
    LINK_FIELD_NUMBER: _ClassVar[int]
    RADIUS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    THETAS_FIELD_NUMBER: _ClassVar[int]
    THETA_FIELD_NUMBER: _ClassVar[int]
    intercept: float
    link: Link
    radius: float
    rounds: int
    theta: _containers.RepeatedScalarFieldContainer[float]
    thetas: int
    def __init__(self, link: _Optional[_Union[Link, str]] = ..., theta: _Optional[_Iterable[float]] = ..., intercept: _Optional[float] = ..., radius: _Optional[float] = ..., thetas: _Optional[int] = ..., rounds: _Optional[int] = ...) -> None: ...

class Filter(_message.Message):
    __slots__ = ["all_tags", "any_tags", "box", "circle", "nodes", "without_tags"]
    ALL_TAGS_FIELD_NUMBER: _ClassVar[int]
    ANY_TAGS_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    CIRCLE_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_TAGS_FIELD_NUMBER: _ClassVar[int]
    all_tags: _containers.RepeatedScalarFieldContainer[str]
    any_tags: _containers.RepeatedScalarFieldContainer[str]
    box: Box
    circle: Circle
    nodes: Words
    without_tags: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, nodes: _Optional[_Union[Words, _Mapping]] = ..., any_tags: _Optional[_Iterable[str]] = ..., all_tags: _Optional[_Iterable[str]] = ..., without_tags: _Optional[_Iterable[str]] = ..., circle: _Optional[_Union[Circle, _Mapping]] = ..., box: _Optional[_Union[Box, _Mapping]] = ...) -> None: ...

class Findings(_message.Message):
    __slots__ = ["approximation", "best_profit", "cascades", "check_cascades", "cut_cascades", "edges_revealed", "optimum_upper", "profit_curve", "queries", "revision", "sample_spread", "seeds", "spread", "spread_lower", "spread_upper", "standard_error"]
    APPROXIMATION_FIELD_NUMBER: _ClassVar[int]
    BEST_PROFIT_FIELD_NUMBER: _ClassVar[int]
    CASCADES_FIELD_NUMBER: _ClassVar[int]
    CHECK_CASCADES_FIELD_NUMBER: _ClassVar[int]
    CUT_CASCADES_FIELD_NUMBER: _ClassVar[int]
    EDGES_REVEALED_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_UPPER_FIELD_NUMBER: _ClassVar[int]
    PROFIT_CURVE_FIELD_NUMBER: _ClassVar[int]
    QUERIES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_SPREAD_FIELD_NUMBER: _ClassVar[int]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    approximation: float
    best_profit: ProfitPoint
    cascades: int
    check_cascades: int
    cut_cascades: int
    edges_revealed: int
    optimum_upper: float
    profit_curve: _containers.RepeatedCompositeFieldContainer[ProfitPoint]
    queries: int
    revision: int
    sample_spread: float
    seeds: _containers.RepeatedCompositeFieldContainer[Seed]
    spread: float
    spread_lower: float
    spread_upper: float
    standard_error: float
    def __init__(self, revision: _Optional[int] = ..., seeds: _Optional[_Iterable[_Union[Seed, _Mapping]]] = ..., cascades: _Optional[int] = ..., check_cascades: _Optional[int] = ..., sample_spread: _Optional[float] = ..., spread: _Optional[float] = ..., standard_error: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ..., optimum_upper: _Optional[float] = ..., approximation: _Optional[float] = ..., profit_curve: _Optional[_Iterable[_Union[ProfitPoint, _Mapping]]] = ..., best_profit: _Optional[_Union[ProfitPoint, _Mapping]] = ..., queries: _Optional[int] = ..., edges_revealed: _Optional[int] = ..., cut_cascades: _Optional[int] = ...) -> None: ...

class Freshness(_message.Message):
    __slots__ = ["allow_stale", "min_revision"]
    ALLOW_STALE_FIELD_NUMBER: _ClassVar[int]
    MIN_REVISION_FIELD_NUMBER: _ClassVar[int]
    allow_stale: bool
    min_revision: int
    def __init__(self, allow_stale: bool = ..., min_revision: _Optional[int] = ...) -> None: ...

class GetCampaignRequest(_message.Message):
    __slots__ = ["campaign", "graph"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    graph: str
    def __init__(self, graph: _Optional[str] = ..., campaign: _Optional[str] = ...) -> None: ...

class GetCampaignResponse(_message.Message):
    __slots__ = ["campaign", "revision"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    campaign: Campaign
    revision: int
    def __init__(self, revision: _Optional[int] = ..., campaign: _Optional[_Union[Campaign, _Mapping]] = ...) -> None: ...

class GetCascadeSeedsRequest(_message.Message):
    __slots__ = ["cascades", "check_share", "fresh_batches", "graph", "k", "people", "prices"]
    CASCADES_FIELD_NUMBER: _ClassVar[int]
    CHECK_SHARE_FIELD_NUMBER: _ClassVar[int]
    FRESH_BATCHES_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    PEOPLE_FIELD_NUMBER: _ClassVar[int]
    PRICES_FIELD_NUMBER: _ClassVar[int]
    cascades: _containers.RepeatedCompositeFieldContainer[Words]
    check_share: float
    fresh_batches: bool
    graph: str
    k: int
    people: int
    prices: Prices
    def __init__(self, graph: _Optional[str] = ..., cascades: _Optional[_Iterable[_Union[Words, _Mapping]]] = ..., k: _Optional[int] = ..., people: _Optional[int] = ..., check_share: _Optional[float] = ..., fresh_batches: bool = ..., prices: _Optional[_Union[Prices, _Mapping]] = ...) -> None: ...

class GetCascadeSeedsResponse(_message.Message):
    __slots__ = ["findings"]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    findings: Findings
    def __init__(self, findings: _Optional[_Union[Findings, _Mapping]] = ...) -> None: ...

class GetClusterRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetClusterResponse(_message.Message):
    __slots__ = ["has_quorum", "members", "name"]
    HAS_QUORUM_FIELD_NUMBER: _ClassVar[int]
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    has_quorum: bool
    members: _containers.RepeatedCompositeFieldContainer[Member]
    name: str
    def __init__(self, name: _Optional[str] = ..., has_quorum: bool = ..., members: _Optional[_Iterable[_Union[Member, _Mapping]]] = ...) -> None: ...

class GetDigestRequest(_message.Message):
    __slots__ = ["allow_stale", "graph"]
    ALLOW_STALE_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    allow_stale: bool
    graph: str
    def __init__(self, graph: _Optional[str] = ..., allow_stale: bool = ...) -> None: ...

class GetDigestResponse(_message.Message):
    __slots__ = ["digest", "revision"]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    digest: str
    revision: int
    def __init__(self, revision: _Optional[int] = ..., digest: _Optional[str] = ...) -> None: ...

class GetRobustSeedsRequest(_message.Message):
    __slots__ = ["freshness", "graph", "k", "mode", "uncertainty"]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    UNCERTAINTY_FIELD_NUMBER: _ClassVar[int]
    freshness: Freshness
    graph: str
    k: int
    mode: SeedMode
    uncertainty: Uncertainty
    def __init__(self, graph: _Optional[str] = ..., k: _Optional[int] = ..., mode: _Optional[_Union[SeedMode, str]] = ..., uncertainty: _Optional[_Union[Uncertainty, _Mapping]] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ...) -> None: ...

class GetRobustSeedsResponse(_message.Message):
    __slots__ = ["answer"]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    answer: RobustAnswer
    def __init__(self, answer: _Optional[_Union[RobustAnswer, _Mapping]] = ...) -> None: ...

class GetSeedsRequest(_message.Message):
    __slots__ = ["allow_partial", "certify", "constraints", "freshness", "graph", "k", "mode", "scenario"]
    ALLOW_PARTIAL_FIELD_NUMBER: _ClassVar[int]
    CERTIFY_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    allow_partial: bool
    certify: float
    constraints: Constraints
    freshness: Freshness
    graph: str
    k: int
    mode: SeedMode
    scenario: Scenario
    def __init__(self, graph: _Optional[str] = ..., k: _Optional[int] = ..., mode: _Optional[_Union[SeedMode, str]] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ..., scenario: _Optional[_Union[Scenario, _Mapping]] = ..., constraints: _Optional[_Union[Constraints, _Mapping]] = ..., allow_partial: bool = ..., certify: _Optional[float] = ...) -> None: ...

class GetSeedsResponse(_message.Message):
    __slots__ = ["answer"]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    answer: Answer
    def __init__(self, answer: _Optional[_Union[Answer, _Mapping]] = ...) -> None: ...

class GetStatsRequest(_message.Message):
    __slots__ = ["allow_stale", "graph"]
    ALLOW_STALE_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    allow_stale: bool
    graph: str
    def __init__(self, graph: _Optional[str] = ..., allow_stale: bool = ...) -> None: ...

class GetStatsResponse(_message.Message):
    __slots__ = ["stats"]
    STATS_FIELD_NUMBER: _ClassVar[int]
    stats: GraphStats
    def __init__(self, stats: _Optional[_Union[GraphStats, _Mapping]] = ...) -> None: ...

class GetSurveyRequest(_message.Message):
    __slots__ = ["graph", "survey"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    graph: str
    survey: str
    def __init__(self, graph: _Optional[str] = ..., survey: _Optional[str] = ...) -> None: ...

class GetSurveyResponse(_message.Message):
    __slots__ = ["revision", "survey"]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    revision: int
    survey: Survey
    def __init__(self, revision: _Optional[int] = ..., survey: _Optional[_Union[Survey, _Mapping]] = ...) -> None: ...

class GetSurveySeedsRequest(_message.Message):
    __slots__ = ["graph", "k", "prices", "probability", "survey"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    PRICES_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    graph: str
    k: int
    prices: Prices
    probability: float
    survey: str
    def __init__(self, graph: _Optional[str] = ..., survey: _Optional[str] = ..., k: _Optional[int] = ..., probability: _Optional[float] = ..., prices: _Optional[_Union[Prices, _Mapping]] = ...) -> None: ...

class GetSurveySeedsResponse(_message.Message):
    __slots__ = ["findings"]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    findings: Findings
    def __init__(self, findings: _Optional[_Union[Findings, _Mapping]] = ...) -> None: ...

class GraphSettings(_message.Message):
    __slots__ = ["constant_weight", "delta", "epsilon", "feature_model", "k", "learning", "max_lag", "model", "paper_constant", "rng_seed", "samples", "sizing", "topics", "weighting", "window"]
    CONSTANT_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    DELTA_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    FEATURE_MODEL_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    LEARNING_FIELD_NUMBER: _ClassVar[int]
    MAX_LAG_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PAPER_CONSTANT_FIELD_NUMBER: _ClassVar[int]
    RNG_SEED_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SIZING_FIELD_NUMBER: _ClassVar[int]
    TOPICS_FIELD_NUMBER: _ClassVar[int]
    WEIGHTING_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    constant_weight: float
    delta: float
    epsilon: float
    feature_model: FeatureModel
    k: int
    learning: Learning
    max_lag: float
    model: Model
    paper_constant: float
    rng_seed: int
    samples: int
    sizing: Sizing
    topics: _containers.RepeatedScalarFieldContainer[str]
    weighting: Weighting
    window: float
    def __init__(self, model: _Optional[_Union[Model, str]] = ..., weighting: _Optional[_Union[Weighting, str]] = ..., constant_weight: _Optional[float] = ..., k: _Optional[int] = ..., epsilon: _Optional[float] = ..., delta: _Optional[float] = ..., rng_seed: _Optional[int] = ..., sizing: _Optional[_Union[Sizing, str]] = ..., samples: _Optional[int] = ..., paper_constant: _Optional[float] = ..., window: _Optional[float] = ..., topics: _Optional[_Iterable[str]] = ..., feature_model: _Optional[_Union[FeatureModel, _Mapping]] = ..., max_lag: _Optional[float] = ..., learning: _Optional[_Union[Learning, _Mapping]] = ...) -> None: ...

class GraphStats(_message.Message):
    __slots__ = ["action_time", "actions", "approximation", "budget_limited", "build", "checkpoint_revision", "edges", "estimation_samples", "expired_edges", "graph", "graph_bytes", "index_bytes", "index_revision", "items", "lag_ms", "lag_overruns", "late_events", "max_batch_updates", "max_id_bytes", "max_message_bytes", "nodes", "rebuilds", "renewals", "restarts", "revision", "reweighed_edges", "sample_members", "samples", "samples_loaded", "samples_repaired", "selection_samples", "self_loops", "sentinels", "settings", "shard", "time", "unstored_samples", "warnings"]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    ACTION_TIME_FIELD_NUMBER: _ClassVar[int]
    APPROXIMATION_FIELD_NUMBER: _ClassVar[int]
    BUDGET_LIMITED_FIELD_NUMBER: _ClassVar[int]
    BUILD_FIELD_NUMBER: _ClassVar[int]
    CHECKPOINT_REVISION_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    ESTIMATION_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    EXPIRED_EDGES_FIELD_NUMBER: _ClassVar[int]
    GRAPH_BYTES_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    INDEX_BYTES_FIELD_NUMBER: _ClassVar[int]
    INDEX_REVISION_FIELD_NUMBER: _ClassVar[int]
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    LAG_MS_FIELD_NUMBER: _ClassVar[int]
    LAG_OVERRUNS_FIELD_NUMBER: _ClassVar[int]
    LATE_EVENTS_FIELD_NUMBER: _ClassVar[int]
    MAX_BATCH_UPDATES_FIELD_NUMBER: _ClassVar[int]
    MAX_ID_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_MESSAGE_BYTES_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    REBUILDS_FIELD_NUMBER: _ClassVar[int]
    RENEWALS_FIELD_NUMBER: _ClassVar[int]
    RESTARTS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    REWEIGHED_EDGES_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_LOADED_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_REPAIRED_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_MEMBERS_FIELD_NUMBER: _ClassVar[int]
    SELECTION_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SELF_LOOPS_FIELD_NUMBER: _ClassVar[int]
    SENTINELS_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    SHARD_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    UNSTORED_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    action_time: float
    actions: int
    approximation: float
    budget_limited: bool
    build: Build
    checkpoint_revision: int
    edges: int
    estimation_samples: int
    expired_edges: int
    graph: str
    graph_bytes: int
    index_bytes: int
    index_revision: int
    items: int
    lag_ms: int
    lag_overruns: int
    late_events: int
    max_batch_updates: int
    max_id_bytes: int
    max_message_bytes: int
    nodes: int
    rebuilds: int
    renewals: int
    restarts: int
    revision: int
    reweighed_edges: int
    sample_members: int
    samples: int
    samples_loaded: int
    samples_repaired: int
    selection_samples: int
    self_loops: int
    sentinels: int
    settings: GraphSettings
    shard: Shard
    time: float
    unstored_samples: int
    warnings: _containers.RepeatedCompositeFieldContainer[Warning]
    def __init__(self, graph: _Optional[str] = ..., settings: _Optional[_Union[GraphSettings, _Mapping]] = ..., revision: _Optional[int] = ..., nodes: _Optional[int] = ..., edges: _Optional[int] = ..., self_loops: _Optional[int] = ..., index_revision: _Optional[int] = ..., samples: _Optional[int] = ..., selection_samples: _Optional[int] = ..., estimation_samples: _Optional[int] = ..., sample_members: _Optional[int] = ..., index_bytes: _Optional[int] = ..., samples_loaded: _Optional[int] = ..., samples_repaired: _Optional[int] = ..., restarts: _Optional[int] = ..., rebuilds: _Optional[int] = ..., approximation: _Optional[float] = ..., budget_limited: bool = ..., checkpoint_revision: _Optional[int] = ..., graph_bytes: _Optional[int] = ..., max_id_bytes: _Optional[int] = ..., time: _Optional[float] = ..., expired_edges: _Optional[int] = ..., late_events: _Optional[int] = ..., shard: _Optional[_Union[Shard, _Mapping]] = ..., renewals: _Optional[int] = ..., warnings: _Optional[_Iterable[_Union[Warning, _Mapping]]] = ..., lag_ms: _Optional[int] = ..., lag_overruns: _Optional[int] = ..., build: _Optional[_Union[Build, _Mapping]] = ..., sentinels: _Optional[int] = ..., unstored_samples: _Optional[int] = ..., actions: _Optional[int] = ..., items: _Optional[int] = ..., action_time: _Optional[float] = ..., reweighed_edges: _Optional[int] = ..., max_batch_updates: _Optional[int] = ..., max_message_bytes: _Optional[int] = ...) -> None: ...

class Learning(_message.Message):
    __slots__ = ["half_life", "horizon", "max_delay", "spontaneous"]
    HALF_LIFE_FIELD_NUMBER: _ClassVar[int]
    HORIZON_FIELD_NUMBER: _ClassVar[int]
    MAX_DELAY_FIELD_NUMBER: _ClassVar[int]
    SPONTANEOUS_FIELD_NUMBER: _ClassVar[int]
    half_life: float
    horizon: float
    max_delay: float
    spontaneous: float
    def __init__(self, max_delay: _Optional[float] = ..., half_life: _Optional[float] = ..., horizon: _Optional[float] = ..., spontaneous: _Optional[float] = ...) -> None: ...

class ListCampaignsRequest(_message.Message):
    __slots__ = ["graph"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    graph: str
    def __init__(self, graph: _Optional[str] = ...) -> None: ...

class ListCampaignsResponse(_message.Message):
    __slots__ = ["campaigns", "revision"]
    CAMPAIGNS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    campaigns: _containers.RepeatedScalarFieldContainer[str]
    revision: int
    def __init__(self, revision: _Optional[int] = ..., campaigns: _Optional[_Iterable[str]] = ...) -> None: ...

class ListGraphsRequest(_message.Message):
    __slots__ = ["allow_stale"]
    ALLOW_STALE_FIELD_NUMBER: _ClassVar[int]
    allow_stale: bool
    def __init__(self, allow_stale: bool = ...) -> None: ...

class ListGraphsResponse(_message.Message):
    __slots__ = ["graphs"]
    GRAPHS_FIELD_NUMBER: _ClassVar[int]
    graphs: _containers.RepeatedCompositeFieldContainer[GraphStats]
    def __init__(self, graphs: _Optional[_Iterable[_Union[GraphStats, _Mapping]]] = ...) -> None: ...

class ListSurveysRequest(_message.Message):
    __slots__ = ["graph"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    graph: str
    def __init__(self, graph: _Optional[str] = ...) -> None: ...

class ListSurveysResponse(_message.Message):
    __slots__ = ["revision", "surveys"]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SURVEYS_FIELD_NUMBER: _ClassVar[int]
    revision: int
    surveys: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, revision: _Optional[int] = ..., surveys: _Optional[_Iterable[str]] = ...) -> None: ...

class Location(_message.Message):
    __slots__ = ["latitude", "longitude"]
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    latitude: float
    longitude: float
    def __init__(self, latitude: _Optional[float] = ..., longitude: _Optional[float] = ...) -> None: ...

class Match(_message.Message):
    __slots__ = ["field", "listed", "near_matches", "people", "tag", "unknown"]
    FIELD_FIELD_NUMBER: _ClassVar[int]
    LISTED_FIELD_NUMBER: _ClassVar[int]
    NEAR_MATCHES_FIELD_NUMBER: _ClassVar[int]
    PEOPLE_FIELD_NUMBER: _ClassVar[int]
    TAG_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    field: str
    listed: int
    near_matches: int
    people: int
    tag: str
    unknown: int
    def __init__(self, field: _Optional[str] = ..., tag: _Optional[str] = ..., listed: _Optional[int] = ..., unknown: _Optional[int] = ..., people: _Optional[int] = ..., near_matches: _Optional[int] = ...) -> None: ...

class Member(_message.Message):
    __slots__ = ["address", "alive", "answering", "hash_agrees", "position", "shard"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    ALIVE_FIELD_NUMBER: _ClassVar[int]
    ANSWERING_FIELD_NUMBER: _ClassVar[int]
    HASH_AGREES_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    SHARD_FIELD_NUMBER: _ClassVar[int]
    address: str
    alive: bool
    answering: bool
    hash_agrees: bool
    position: int
    shard: Shard
    def __init__(self, address: _Optional[str] = ..., shard: _Optional[_Union[Shard, _Mapping]] = ..., position: _Optional[int] = ..., answering: bool = ..., alive: bool = ..., hash_agrees: bool = ...) -> None: ...

class MethodScore(_message.Message):
    __slots__ = ["method", "seeds", "spread", "standard_error"]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    method: Method
    seeds: _containers.RepeatedScalarFieldContainer[str]
    spread: float
    standard_error: float
    def __init__(self, method: _Optional[_Union[Method, str]] = ..., seeds: _Optional[_Iterable[str]] = ..., spread: _Optional[float] = ..., standard_error: _Optional[float] = ...) -> None: ...

class NamedNumbers(_message.Message):
    __slots__ = ["values"]
    class ValuesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.ScalarMap[str, float]
    def __init__(self, values: _Optional[_Mapping[str, float]] = ...) -> None: ...

class NextRoundRequest(_message.Message):
    __slots__ = ["campaign", "graph", "round"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    ROUND_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    graph: str
    round: int
    def __init__(self, graph: _Optional[str] = ..., campaign: _Optional[str] = ..., round: _Optional[int] = ...) -> None: ...

class NextRoundResponse(_message.Message):
    __slots__ = ["answer", "round"]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    ROUND_FIELD_NUMBER: _ClassVar[int]
    answer: Answer
    round: int
    def __init__(self, round: _Optional[int] = ..., answer: _Optional[_Union[Answer, _Mapping]] = ...) -> None: ...

class Numbers(_message.Message):
    __slots__ = ["values"]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...

class Outcome(_message.Message):
    __slots__ = ["reached", "runs"]
    REACHED_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    reached: int
    runs: int
    def __init__(self, reached: _Optional[int] = ..., runs: _Optional[int] = ...) -> None: ...

class Plan(_message.Message):
    __slots__ = ["age_ms", "approximation", "budget_limited", "guarantee", "matches", "optimum_upper", "revision", "rounds", "samples_drawn", "spread", "spread_lower", "spread_upper", "warnings"]
    AGE_MS_FIELD_NUMBER: _ClassVar[int]
    APPROXIMATION_FIELD_NUMBER: _ClassVar[int]
    BUDGET_LIMITED_FIELD_NUMBER: _ClassVar[int]
    GUARANTEE_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_UPPER_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_DRAWN_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    age_ms: int
    approximation: float
    budget_limited: bool
    guarantee: float
    matches: _containers.RepeatedCompositeFieldContainer[Match]
    optimum_upper: float
    revision: int
    rounds: _containers.RepeatedCompositeFieldContainer[PlannedRound]
    samples_drawn: int
    spread: float
    spread_lower: float
    spread_upper: float
    warnings: _containers.RepeatedCompositeFieldContainer[Warning]
    def __init__(self, revision: _Optional[int] = ..., rounds: _Optional[_Iterable[_Union[PlannedRound, _Mapping]]] = ..., spread: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ..., optimum_upper: _Optional[float] = ..., approximation: _Optional[float] = ..., guarantee: _Optional[float] = ..., budget_limited: bool = ..., samples_drawn: _Optional[int] = ..., warnings: _Optional[_Iterable[_Union[Warning, _Mapping]]] = ..., matches: _Optional[_Iterable[_Union[Match, _Mapping]]] = ..., age_ms: _Optional[int] = ...) -> None: ...

class PlanRoundsRequest(_message.Message):
    __slots__ = ["freshness", "graph", "rounds", "strategy"]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    freshness: Freshness
    graph: str
    rounds: Rounds
    strategy: Strategy
    def __init__(self, graph: _Optional[str] = ..., rounds: _Optional[_Union[Rounds, _Mapping]] = ..., strategy: _Optional[_Union[Strategy, str]] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ...) -> None: ...

class PlanRoundsResponse(_message.Message):
    __slots__ = ["plan"]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    plan: Plan
    def __init__(self, plan: _Optional[_Union[Plan, _Mapping]] = ...) -> None: ...

class PlannedRound(_message.Message):
    __slots__ = ["seeds", "spread", "spread_lower", "spread_upper"]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    seeds: _containers.RepeatedCompositeFieldContainer[Seed]
    spread: float
    spread_lower: float
    spread_upper: float
    def __init__(self, seeds: _Optional[_Iterable[_Union[Seed, _Mapping]]] = ..., spread: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ...) -> None: ...

class PredictorScore(_message.Message):
    __slots__ = ["actual", "auc", "calibration", "cascade_error", "log_loss", "method", "predicted"]
    ACTUAL_FIELD_NUMBER: _ClassVar[int]
    AUC_FIELD_NUMBER: _ClassVar[int]
    CALIBRATION_FIELD_NUMBER: _ClassVar[int]
    CASCADE_ERROR_FIELD_NUMBER: _ClassVar[int]
    LOG_LOSS_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    actual: int
    auc: float
    calibration: _containers.RepeatedCompositeFieldContainer[CalibrationBin]
    cascade_error: float
    log_loss: float
    method: Predictor
    predicted: float
    def __init__(self, method: _Optional[_Union[Predictor, str]] = ..., auc: _Optional[float] = ..., log_loss: _Optional[float] = ..., predicted: _Optional[float] = ..., actual: _Optional[int] = ..., calibration: _Optional[_Iterable[_Union[CalibrationBin, _Mapping]]] = ..., cascade_error: _Optional[float] = ...) -> None: ...

class Prices(_message.Message):
    __slots__ = ["adopter", "cascade", "query", "seed"]
    ADOPTER_FIELD_NUMBER: _ClassVar[int]
    CASCADE_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    adopter: float
    cascade: float
    query: float
    seed: float
    def __init__(self, seed: _Optional[float] = ..., cascade: _Optional[float] = ..., query: _Optional[float] = ..., adopter: _Optional[float] = ...) -> None: ...

class ProfitPoint(_message.Message):
    __slots__ = ["cascades", "k", "profit", "queries", "spread", "standard_error"]
    CASCADES_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    PROFIT_FIELD_NUMBER: _ClassVar[int]
    QUERIES_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    cascades: int
    k: int
    profit: float
    queries: int
    spread: float
    standard_error: float
    def __init__(self, cascades: _Optional[int] = ..., queries: _Optional[int] = ..., k: _Optional[int] = ..., spread: _Optional[float] = ..., standard_error: _Optional[float] = ..., profit: _Optional[float] = ...) -> None: ...

class PurgeDeletedRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class PurgeDeletedResponse(_message.Message):
    __slots__ = ["revisions"]
    class RevisionsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    REVISIONS_FIELD_NUMBER: _ClassVar[int]
    revisions: _containers.ScalarMap[str, int]
    def __init__(self, revisions: _Optional[_Mapping[str, int]] = ...) -> None: ...

class PutAction(_message.Message):
    __slots__ = ["item", "node", "time"]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    item: str
    node: str
    time: float
    def __init__(self, node: _Optional[str] = ..., item: _Optional[str] = ..., time: _Optional[float] = ...) -> None: ...

class PutEdge(_message.Message):
    __slots__ = ["source", "target", "time", "topic_weights", "weight"]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    TOPIC_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    time: float
    topic_weights: Numbers
    weight: float
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., weight: _Optional[float] = ..., time: _Optional[float] = ..., topic_weights: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...

class PutNode(_message.Message):
    __slots__ = ["attributes", "node", "replace"]
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    REPLACE_FIELD_NUMBER: _ClassVar[int]
    attributes: Attributes
    node: str
    replace: bool
    def __init__(self, node: _Optional[str] = ..., attributes: _Optional[_Union[Attributes, _Mapping]] = ..., replace: bool = ...) -> None: ...

class Quantile(_message.Message):
    __slots__ = ["reached", "share"]
    REACHED_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    reached: int
    share: float
    def __init__(self, share: _Optional[float] = ..., reached: _Optional[int] = ...) -> None: ...

class Reach(_message.Message):
    __slots__ = ["node", "probability"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    node: str
    probability: float
    def __init__(self, node: _Optional[str] = ..., probability: _Optional[float] = ...) -> None: ...

class ReportRoundRequest(_message.Message):
    __slots__ = ["activated", "campaign", "graph", "round"]
    ACTIVATED_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    ROUND_FIELD_NUMBER: _ClassVar[int]
    activated: _containers.RepeatedScalarFieldContainer[str]
    campaign: str
    graph: str
    round: int
    def __init__(self, graph: _Optional[str] = ..., campaign: _Optional[str] = ..., round: _Optional[int] = ..., activated: _Optional[_Iterable[str]] = ...) -> None: ...

class ReportRoundResponse(_message.Message):
    __slots__ = ["people_activated", "revision", "unknown_people"]
    PEOPLE_ACTIVATED_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_PEOPLE_FIELD_NUMBER: _ClassVar[int]
    people_activated: int
    revision: int
    unknown_people: int
    def __init__(self, revision: _Optional[int] = ..., people_activated: _Optional[int] = ..., unknown_people: _Optional[int] = ...) -> None: ...

class ResampleIndexRequest(_message.Message):
    __slots__ = ["graph"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    graph: str
    def __init__(self, graph: _Optional[str] = ...) -> None: ...

class ResampleIndexResponse(_message.Message):
    __slots__ = ["revision"]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    revision: int
    def __init__(self, revision: _Optional[int] = ...) -> None: ...

class Rival(_message.Message):
    __slots__ = ["block", "nodes"]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    block: bool
    nodes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, nodes: _Optional[_Iterable[str]] = ..., block: bool = ...) -> None: ...

class RobustAnswer(_message.Message):
    __slots__ = ["age_ms", "approximation", "budget_limited", "cases", "mix", "mix_spread", "mode", "optimum_upper", "revision", "robust_ratio", "seeds", "spread", "spread_lower", "spread_upper", "union_seeds", "union_spread", "warnings", "worst_case"]
    AGE_MS_FIELD_NUMBER: _ClassVar[int]
    APPROXIMATION_FIELD_NUMBER: _ClassVar[int]
    BUDGET_LIMITED_FIELD_NUMBER: _ClassVar[int]
    CASES_FIELD_NUMBER: _ClassVar[int]
    MIX_FIELD_NUMBER: _ClassVar[int]
    MIX_SPREAD_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_UPPER_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    ROBUST_RATIO_FIELD_NUMBER: _ClassVar[int]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    SPREAD_LOWER_FIELD_NUMBER: _ClassVar[int]
    SPREAD_UPPER_FIELD_NUMBER: _ClassVar[int]
    UNION_SEEDS_FIELD_NUMBER: _ClassVar[int]
    UNION_SPREAD_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    WORST_CASE_FIELD_NUMBER: _ClassVar[int]
    age_ms: int
    approximation: float
    budget_limited: bool
    cases: _containers.RepeatedCompositeFieldContainer[Case]
    mix: _containers.RepeatedCompositeFieldContainer[Words]
    mix_spread: float
    mode: SeedMode
    optimum_upper: float
    revision: int
    robust_ratio: float
    seeds: _containers.RepeatedCompositeFieldContainer[Seed]
    spread: float
    spread_lower: float
    spread_upper: float
    union_seeds: _containers.RepeatedScalarFieldContainer[str]
    union_spread: float
    warnings: _containers.RepeatedCompositeFieldContainer[Warning]
    worst_case: int
    def __init__(self, revision: _Optional[int] = ..., seeds: _Optional[_Iterable[_Union[Seed, _Mapping]]] = ..., spread: _Optional[float] = ..., spread_lower: _Optional[float] = ..., spread_upper: _Optional[float] = ..., optimum_upper: _Optional[float] = ..., approximation: _Optional[float] = ..., cases: _Optional[_Iterable[_Union[Case, _Mapping]]] = ..., worst_case: _Optional[int] = ..., mix: _Optional[_Iterable[_Union[Words, _Mapping]]] = ..., mix_spread: _Optional[float] = ..., union_seeds: _Optional[_Iterable[str]] = ..., union_spread: _Optional[float] = ..., robust_ratio: _Optional[float] = ..., mode: _Optional[_Union[SeedMode, str]] = ..., budget_limited: bool = ..., warnings: _Optional[_Iterable[_Union[Warning, _Mapping]]] = ..., age_ms: _Optional[int] = ...) -> None: ...

class Rounds(_message.Message):
    __slots__ = ["candidates", "distinct", "exclude", "explore", "scenario", "seeds_per_round"]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    DISTINCT_FIELD_NUMBER: _ClassVar[int]
    EXCLUDE_FIELD_NUMBER: _ClassVar[int]
    EXPLORE_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    SEEDS_PER_ROUND_FIELD_NUMBER: _ClassVar[int]
    candidates: Filter
    distinct: bool
    exclude: _containers.RepeatedScalarFieldContainer[str]
    explore: bool
    scenario: Scenario
    seeds_per_round: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, seeds_per_round: _Optional[_Iterable[int]] = ..., distinct: bool = ..., scenario: _Optional[_Union[Scenario, _Mapping]] = ..., candidates: _Optional[_Union[Filter, _Mapping]] = ..., exclude: _Optional[_Iterable[str]] = ..., explore: bool = ...) -> None: ...

class RunBacktestRequest(_message.Message):
    __slots__ = ["allow_stale", "graph", "holdout", "rng_seed", "share"]
    ALLOW_STALE_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    HOLDOUT_FIELD_NUMBER: _ClassVar[int]
    RNG_SEED_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    allow_stale: bool
    graph: str
    holdout: Holdout
    rng_seed: int
    share: float
    def __init__(self, graph: _Optional[str] = ..., holdout: _Optional[_Union[Holdout, str]] = ..., share: _Optional[float] = ..., rng_seed: _Optional[int] = ..., allow_stale: bool = ...) -> None: ...

class RunBacktestResponse(_message.Message):
    __slots__ = ["cascades", "cases", "constant_weight", "held_out_items", "items", "lift", "methods", "revision", "shuffled_methods", "spontaneous_share", "warnings"]
    CASCADES_FIELD_NUMBER: _ClassVar[int]
    CASES_FIELD_NUMBER: _ClassVar[int]
    CONSTANT_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_ITEMS_FIELD_NUMBER: _ClassVar[int]
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    LIFT_FIELD_NUMBER: _ClassVar[int]
    METHODS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHUFFLED_METHODS_FIELD_NUMBER: _ClassVar[int]
    SPONTANEOUS_SHARE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    cascades: _containers.RepeatedCompositeFieldContainer[CascadeSize]
    cases: int
    constant_weight: float
    held_out_items: int
    items: int
    lift: float
    methods: _containers.RepeatedCompositeFieldContainer[PredictorScore]
    revision: int
    shuffled_methods: _containers.RepeatedCompositeFieldContainer[PredictorScore]
    spontaneous_share: float
    warnings: _containers.RepeatedCompositeFieldContainer[Warning]
    def __init__(self, revision: _Optional[int] = ..., items: _Optional[int] = ..., held_out_items: _Optional[int] = ..., cases: _Optional[int] = ..., methods: _Optional[_Iterable[_Union[PredictorScore, _Mapping]]] = ..., constant_weight: _Optional[float] = ..., cascades: _Optional[_Iterable[_Union[CascadeSize, _Mapping]]] = ..., shuffled_methods: _Optional[_Iterable[_Union[PredictorScore, _Mapping]]] = ..., lift: _Optional[float] = ..., spontaneous_share: _Optional[float] = ..., warnings: _Optional[_Iterable[_Union[Warning, _Mapping]]] = ...) -> None: ...

class Scenario(_message.Message):
    __slots__ = ["audience", "deadline", "given", "ignore_unknown", "max_hops", "rival", "topic_mix"]
    class TopicMixEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    AUDIENCE_FIELD_NUMBER: _ClassVar[int]
    DEADLINE_FIELD_NUMBER: _ClassVar[int]
    GIVEN_FIELD_NUMBER: _ClassVar[int]
    IGNORE_UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    MAX_HOPS_FIELD_NUMBER: _ClassVar[int]
    RIVAL_FIELD_NUMBER: _ClassVar[int]
    TOPIC_MIX_FIELD_NUMBER: _ClassVar[int]
    audience: Audience
    deadline: Deadline
    given: _containers.RepeatedScalarFieldContainer[str]
    ignore_unknown: bool
    max_hops: int
    rival: Rival
    topic_mix: _containers.ScalarMap[str, float]
    def __init__(self, audience: _Optional[_Union[Audience, _Mapping]] = ..., given: _Optional[_Iterable[str]] = ..., max_hops: _Optional[int] = ..., deadline: _Optional[_Union[Deadline, _Mapping]] = ..., topic_mix: _Optional[_Mapping[str, float]] = ..., rival: _Optional[_Union[Rival, _Mapping]] = ..., ignore_unknown: bool = ...) -> None: ...

class ScorePlanRequest(_message.Message):
    __slots__ = ["freshness", "graph", "rounds", "scenario"]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    freshness: Freshness
    graph: str
    rounds: _containers.RepeatedCompositeFieldContainer[Words]
    scenario: Scenario
    def __init__(self, graph: _Optional[str] = ..., rounds: _Optional[_Iterable[_Union[Words, _Mapping]]] = ..., scenario: _Optional[_Union[Scenario, _Mapping]] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ...) -> None: ...

class ScorePlanResponse(_message.Message):
    __slots__ = ["plan"]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    plan: Plan
    def __init__(self, plan: _Optional[_Union[Plan, _Mapping]] = ...) -> None: ...

class Seed(_message.Message):
    __slots__ = ["gain", "node"]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    gain: float
    node: str
    def __init__(self, node: _Optional[str] = ..., gain: _Optional[float] = ...) -> None: ...

class Shard(_message.Message):
    __slots__ = ["count", "number"]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    count: int
    number: int
    def __init__(self, number: _Optional[int] = ..., count: _Optional[int] = ...) -> None: ...

class SimulateSpreadRequest(_message.Message):
    __slots__ = ["freshness", "graph", "max_people", "nodes", "rng_seed", "runs"]
    FRESHNESS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    MAX_PEOPLE_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    RNG_SEED_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    freshness: Freshness
    graph: str
    max_people: int
    nodes: _containers.RepeatedScalarFieldContainer[str]
    rng_seed: int
    runs: int
    def __init__(self, graph: _Optional[str] = ..., nodes: _Optional[_Iterable[str]] = ..., runs: _Optional[int] = ..., rng_seed: _Optional[int] = ..., max_people: _Optional[int] = ..., freshness: _Optional[_Union[Freshness, _Mapping]] = ...) -> None: ...

class SimulateSpreadResponse(_message.Message):
    __slots__ = ["age_ms", "outcomes", "people", "people_reached", "quantiles", "revision", "runs", "spread", "standard_deviation", "standard_error"]
    AGE_MS_FIELD_NUMBER: _ClassVar[int]
    OUTCOMES_FIELD_NUMBER: _ClassVar[int]
    PEOPLE_FIELD_NUMBER: _ClassVar[int]
    PEOPLE_REACHED_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    STANDARD_DEVIATION_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    age_ms: int
    outcomes: _containers.RepeatedCompositeFieldContainer[Outcome]
    people: _containers.RepeatedCompositeFieldContainer[Reach]
    people_reached: int
    quantiles: _containers.RepeatedCompositeFieldContainer[Quantile]
    revision: int
    runs: int
    spread: float
    standard_deviation: float
    standard_error: float
    def __init__(self, revision: _Optional[int] = ..., runs: _Optional[int] = ..., spread: _Optional[float] = ..., standard_error: _Optional[float] = ..., standard_deviation: _Optional[float] = ..., quantiles: _Optional[_Iterable[_Union[Quantile, _Mapping]]] = ..., outcomes: _Optional[_Iterable[_Union[Outcome, _Mapping]]] = ..., people_reached: _Optional[int] = ..., people: _Optional[_Iterable[_Union[Reach, _Mapping]]] = ..., age_ms: _Optional[int] = ...) -> None: ...

class StreamUpdatesRequest(_message.Message):
    __slots__ = ["batch", "graph"]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    batch: Batch
    graph: str
    def __init__(self, graph: _Optional[str] = ..., batch: _Optional[_Union[Batch, _Mapping]] = ...) -> None: ...

class StreamUpdatesResponse(_message.Message):
    __slots__ = ["duplicate", "revision", "unknown_deletions"]
    DUPLICATE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_DELETIONS_FIELD_NUMBER: _ClassVar[int]
    duplicate: bool
    revision: int
    unknown_deletions: int
    def __init__(self, revision: _Optional[int] = ..., duplicate: bool = ..., unknown_deletions: _Optional[int] = ...) -> None: ...

class Survey(_message.Message):
    __slots__ = ["edges_revealed", "finished_cascades", "finished_check_cascades", "link_queries", "name", "open_questions", "people", "queries", "query_bound", "settings", "state", "unreachable_people"]
    EDGES_REVEALED_FIELD_NUMBER: _ClassVar[int]
    FINISHED_CASCADES_FIELD_NUMBER: _ClassVar[int]
    FINISHED_CHECK_CASCADES_FIELD_NUMBER: _ClassVar[int]
    LINK_QUERIES_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    OPEN_QUESTIONS_FIELD_NUMBER: _ClassVar[int]
    PEOPLE_FIELD_NUMBER: _ClassVar[int]
    QUERIES_FIELD_NUMBER: _ClassVar[int]
    QUERY_BOUND_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    UNREACHABLE_PEOPLE_FIELD_NUMBER: _ClassVar[int]
    edges_revealed: int
    finished_cascades: int
    finished_check_cascades: int
    link_queries: int
    name: str
    open_questions: int
    people: int
    queries: int
    query_bound: float
    settings: SurveySettings
    state: SurveyState
    unreachable_people: int
    def __init__(self, name: _Optional[str] = ..., settings: _Optional[_Union[SurveySettings, _Mapping]] = ..., state: _Optional[_Union[SurveyState, str]] = ..., people: _Optional[int] = ..., finished_cascades: _Optional[int] = ..., finished_check_cascades: _Optional[int] = ..., queries: _Optional[int] = ..., link_queries: _Optional[int] = ..., open_questions: _Optional[int] = ..., edges_revealed: _Optional[int] = ..., unreachable_people: _Optional[int] = ..., query_bound: _Optional[float] = ...) -> None: ...

class SurveyAnswer(_message.Message):
    __slots__ = ["count", "neighbor", "node", "number", "outsider", "unreachable"]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    NEIGHBOR_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    OUTSIDER_FIELD_NUMBER: _ClassVar[int]
    UNREACHABLE_FIELD_NUMBER: _ClassVar[int]
    count: int
    neighbor: str
    node: str
    number: int
    outsider: bool
    unreachable: bool
    def __init__(self, node: _Optional[str] = ..., number: _Optional[int] = ..., count: _Optional[int] = ..., neighbor: _Optional[str] = ..., outsider: bool = ..., unreachable: bool = ...) -> None: ...

class SurveyQuestion(_message.Message):
    __slots__ = ["node", "number"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    node: str
    number: int
    def __init__(self, node: _Optional[str] = ..., number: _Optional[int] = ...) -> None: ...

class SurveySettings(_message.Message):
    __slots__ = ["cascades", "check_cascades", "directed", "epsilon", "initial_nodes", "k", "max_component", "max_queries", "probability", "rng_seed"]
    CASCADES_FIELD_NUMBER: _ClassVar[int]
    CHECK_CASCADES_FIELD_NUMBER: _ClassVar[int]
    DIRECTED_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    INITIAL_NODES_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    MAX_COMPONENT_FIELD_NUMBER: _ClassVar[int]
    MAX_QUERIES_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    RNG_SEED_FIELD_NUMBER: _ClassVar[int]
    cascades: int
    check_cascades: int
    directed: bool
    epsilon: float
    initial_nodes: int
    k: int
    max_component: int
    max_queries: int
    probability: float
    rng_seed: int
    def __init__(self, probability: _Optional[float] = ..., directed: bool = ..., initial_nodes: _Optional[int] = ..., cascades: _Optional[int] = ..., max_component: _Optional[int] = ..., epsilon: _Optional[float] = ..., k: _Optional[int] = ..., check_cascades: _Optional[int] = ..., max_queries: _Optional[int] = ..., rng_seed: _Optional[int] = ...) -> None: ...

class TopicInterval(_message.Message):
    __slots__ = ["lower_topic", "upper_topic"]
    LOWER_TOPIC_FIELD_NUMBER: _ClassVar[int]
    UPPER_TOPIC_FIELD_NUMBER: _ClassVar[int]
    lower_topic: str
    upper_topic: str
    def __init__(self, lower_topic: _Optional[str] = ..., upper_topic: _Optional[str] = ...) -> None: ...

class Uncertainty(_message.Message):
    __slots__ = ["confidence", "interval", "relative_error", "whole_box"]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_ERROR_FIELD_NUMBER: _ClassVar[int]
    WHOLE_BOX_FIELD_NUMBER: _ClassVar[int]
    confidence: float
    interval: TopicInterval
    relative_error: float
    whole_box: bool
    def __init__(self, relative_error: _Optional[float] = ..., interval: _Optional[_Union[TopicInterval, _Mapping]] = ..., whole_box: bool = ..., confidence: _Optional[float] = ...) -> None: ...

class Update(_message.Message):
    __slots__ = ["advance_time", "delete_edge", "delete_node", "put_action", "put_edge", "put_node"]
    ADVANCE_TIME_FIELD_NUMBER: _ClassVar[int]
    DELETE_EDGE_FIELD_NUMBER: _ClassVar[int]
    DELETE_NODE_FIELD_NUMBER: _ClassVar[int]
    PUT_ACTION_FIELD_NUMBER: _ClassVar[int]
    PUT_EDGE_FIELD_NUMBER: _ClassVar[int]
    PUT_NODE_FIELD_NUMBER: _ClassVar[int]
    advance_time: AdvanceTime
    delete_edge: DeleteEdge
    delete_node: DeleteNode
    put_action: PutAction
    put_edge: PutEdge
    put_node: PutNode
    def __init__(self, put_node: _Optional[_Union[PutNode, _Mapping]] = ..., delete_node: _Optional[_Union[DeleteNode, _Mapping]] = ..., put_edge: _Optional[_Union[PutEdge, _Mapping]] = ..., delete_edge: _Optional[_Union[DeleteEdge, _Mapping]] = ..., advance_time: _Optional[_Union[AdvanceTime, _Mapping]] = ..., put_action: _Optional[_Union[PutAction, _Mapping]] = ...) -> None: ...

class VerifyIndexRequest(_message.Message):
    __slots__ = ["graph"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    graph: str
    def __init__(self, graph: _Optional[str] = ...) -> None: ...

class VerifyIndexResponse(_message.Message):
    __slots__ = ["differences", "revision", "samples_checked"]
    DIFFERENCES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_CHECKED_FIELD_NUMBER: _ClassVar[int]
    differences: int
    revision: int
    samples_checked: int
    def __init__(self, revision: _Optional[int] = ..., samples_checked: _Optional[int] = ..., differences: _Optional[int] = ...) -> None: ...

class Warning(_message.Message):
    __slots__ = ["code", "message"]
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: str
    message: str
    def __init__(self, code: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...

class WatchSeedsRequest(_message.Message):
    __slots__ = ["graph", "heartbeat_ms"]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_MS_FIELD_NUMBER: _ClassVar[int]
    graph: str
    heartbeat_ms: int
    def __init__(self, graph: _Optional[str] = ..., heartbeat_ms: _Optional[int] = ...) -> None: ...

class WatchSeedsResponse(_message.Message):
    __slots__ = ["answer", "heartbeat"]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    answer: Answer
    heartbeat: bool
    def __init__(self, answer: _Optional[_Union[Answer, _Mapping]] = ..., heartbeat: bool = ...) -> None: ...

class WeightInterval(_message.Message):
    __slots__ = ["lower", "upper"]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    lower: float
    upper: float
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ...) -> None: ...

class Words(_message.Message):
    __slots__ = ["values"]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, values: _Optional[_Iterable[str]] = ...) -> None: ...

class Model(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Weighting(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Link(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Sizing(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class SeedMode(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Holdout(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Predictor(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Strategy(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class SurveyState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
