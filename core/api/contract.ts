// The shapes that cross the API. The renderer imports from no other file of core, and scripts depend on these
// fields, so a release may add to them and never removes or renames one.

// Requests, answers and the change feed
export type { Changes } from './change-feed.ts';
export type { BatchBody, CommandBody } from './command-routes.ts';
export type { ProgressReply } from './progress.ts';
export type { ShownObject } from '../command/object-commands.ts';
export type { Answer, BatchAnswer, Failure, Success } from '../command/runner.ts';

// Configuration objects
export type { Fallback, ObjectDetail, ObjectList, ObjectSummary } from './views/objects.ts';
export type { AttributeSchema, ClassSchema, ListShape, Schema } from './views/schema.ts';
export type { Abilities } from './views/abilities.ts';
export type { FoundObject } from './views/objects.ts';
export type { Suggestions } from './views/suggestions.ts';
export type { Given } from '../config/object-class.ts';

// The engine as a whole
export type { Sample } from '../base/metrics.ts';
export type { Status } from '../engine/status.ts';
export type { InviteResult } from '../ha/commands.ts';
export type { MemberStatus } from '../ha/reports.ts';
export type { GroupStatus } from '../ha/status.ts';
export type { Finding } from '../service/finding.ts';
export type { LogEntry } from '../store/log.ts';

// DNS
export type { RecordPage, RecordRow } from './views/records.ts';
export type { UpdateExplanation } from '../dns/commands/explain-command.ts';
export type { HistoryEvent } from '../dns/commands/listing-commands.ts';
export type { LookupRecord, LookupResult } from '../dns/commands/lookup-command.ts';
export type { ShownRecord } from '../dns/commands/record-text.ts';
export type { ScavengePreview, ScavengeStatus } from '../dns/commands/scavenge-commands.ts';
export type { ForwardingStatus } from '../dns/forward/forwarding.ts';
export type { CopyState, SecondaryStatus } from '../dns/secondaries/serial-monitor.ts';
export type { SecondarySnippet } from '../dns/secondaries/snippets.ts';
export type { TsigAlgorithm } from '../wire/dns/tsig.ts';

// DHCP, and the names of leases
export type { LeaseExplanation } from '../dhcp/commands/lease-explain.ts';
export type { LeaseRow } from '../dhcp/commands/lease-rows.ts';
export type { RangeRow } from '../dhcp/commands/range-commands.ts';
export type { PoolUse } from '../dhcp/leases/pools.ts';
export type { FeedStatus } from '../kea/feed-commands.ts';
export type { KeaNameHistory } from '../kea/name-commands.ts';
export type { KeaName } from '../kea/names.ts';
export type { AuditFinding, AuditReport } from '../publish/inspect/audit-report.ts';
export type { ForgetResult } from '../publish/inspect/commands.ts';
export type { ConnectionReport, TestStage, ZoneTest } from '../publish/inspect/connection-test.ts';
export type { PendingGroup, PendingReport, PendingRow } from '../publish/inspect/pending.ts';

// Administrators and clusters
export type { Identity, ShownToken } from '../admin/commands.ts';
export type { RemoteStatus } from '../admin/remote/commands.ts';
export type { JournalEntry } from '../change-log/entries.ts';
export type { MapState, MapStatus } from '../cluster/maps/status.ts';
export type { ClusterStatus, ReplicaObject } from '../cluster/regional/cluster-commands.ts';
export type { ClusterReport, PushAction } from '../cluster/regional/difference.ts';

// Set-up and imports
export type { ImportReport } from '../move-in/report.ts';
export type { ByField, SetupField, Start } from '../setup/answers.ts';
export type { ServerProbe } from '../setup/other-servers.ts';
export type { SetupPlan } from '../setup/plan/review.ts';
export type { PortReport } from '../setup/ports/port-check.ts';
export type { SampleStatus } from '../setup/sample/sample-network.ts';
export type { SetupSnippet } from '../setup/conventions.ts';
export type { TrialReport } from '../setup/trial/stages.ts';

// Devices, and what has happened to them
export type { AddressMap, MappedAddress } from '../devices/address-map.ts';
export type { DevicePage } from '../devices/device-commands.ts';
export type { DeviceAddress, DeviceRow } from '../devices/device-rows.ts';
export type { WhyStep } from '../devices/why/steps.ts';
export type { WhyReport } from '../devices/why/why-command.ts';
export type { PeriodRow } from '../dhcp/commands/lease-history.ts';
export type { PoolForecast } from '../dhcp/leases/pool-trends.ts';
export type { ActivityEvent } from '../engine/activity.ts';
export type { WebhookStatus } from '../notifications/deliveries.ts';
export type { RecentNotice } from '../notifications/notification-service.ts';
export type { KeytabEntry } from '../wire/keytab.ts';
