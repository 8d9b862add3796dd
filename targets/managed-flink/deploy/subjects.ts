import { incompatibilityAdvice, isOpenModel } from "../../../compiler/schemas/evolve.ts";
import { messageOf, UserError } from "../../../model/errors.ts";
import { type AwsAccess, clientConfig } from "../../shared/aws.ts";
import { Deadline } from "../../shared/deadline.ts";
import { sendHttp } from "../../shared/http.ts";
import { RegistryClient } from "../../shared/registry.ts";
import type { PlaceSubject } from "../compile/bound-table.ts";
import { type Manifest, runtimeOf } from "../compile/manifest.ts";
import { writtenSubjects } from "../compile/subjects.ts";
import type { ApplicationAssessment } from "./assess.ts";
import { chooseSchemas, type SchemaChoice } from "./choose-schemas.ts";

export interface SubjectFindings {
  readonly refusals: readonly string[];
  readonly notes: readonly string[];
}

/** A registry on a private network may never answer. */
const TIMEOUT_MS = 15_000;

interface Situation {
  readonly access: AwsAccess;
  readonly sketched: boolean;
}

/** Checks that a job's sinks fit their subjects, if this machine can reach the registry. It registers nothing. */
export async function checkSubjects(manifest: Manifest, situation: Situation): Promise<SubjectFindings> {
  const groups = Map.groupBy(writtenSubjects(manifest), ({ url, signIn, access }) =>
    JSON.stringify([url, signIn, access]),
  );
  return joined(await Promise.all([...groups.values()].map((group) => checkInRegistry(manifest, group, situation))));
}

function joined(findings: readonly SubjectFindings[]): SubjectFindings {
  return { refusals: findings.flatMap((each) => each.refusals), notes: findings.flatMap((each) => each.notes) };
}

/** All of `subjects` are in one registry. */
async function checkInRegistry(
  manifest: Manifest,
  subjects: readonly PlaceSubject[],
  { access, sketched }: Situation,
): Promise<SubjectFindings> {
  const first = subjects[0] as PlaceSubject;
  if (sketched) return unchecked(subjects, "The registry is not known until the job is deployed.");
  if (first.access) return unchecked(subjects, "Only the job can use the sign-in that its table gives.");
  const connect = await registryClientFactory(first, access).catch(messageOf);
  if (typeof connect === "string") return unchecked(subjects, connect);

  const registry = connect();
  const answers = await Promise.all(
    subjects.map((each) =>
      registry.versions(each.subject).then(
        (versions) => ({ ...each, versions }),
        (error: unknown) => ({ ...each, failure: messageOf(error) }),
      ),
    ),
  );
  const seen = answers.filter((each) => "versions" in each);
  const unseen = answers.filter((each) => "failure" in each);
  // Usually the latest version is the declared schema, or there is no version yet. Neither case needs a JVM.
  const isPlain = seen.every(({ subject, schema, versions }) => {
    const found = versions.at(-1)?.schema ?? seen.find((each) => each.subject === subject)?.schema;
    return found === schema;
  });
  const choices = isPlain ? [] : await chooseSchemas(runtimeOf(manifest), seen);
  const findings = await Promise.all(
    choices.map((choice, at) => checkCompatibility(connect(), seen[at] as PlaceSubject, choice)),
  );
  if (unseen[0]) findings.push(unchecked(unseen, unseen[0].failure));
  return joined(findings);
}

export function withSubjects(
  found: ApplicationAssessment,
  { refusals, notes }: SubjectFindings,
): ApplicationAssessment {
  if (refusals.length === 0) return { ...found, notes: [...found.notes, ...notes] };
  const reasons = [...(found.verdict === "refused" ? found.reasons : []), ...refusals];
  return { ...found, verdict: "refused", reasons, notes: [], reset: undefined };
}

/** Asks the registry whether it would accept the version that the runner would add. */
async function checkCompatibility(
  registry: RegistryClient,
  asked: PlaceSubject,
  { refusal, addition, notes }: SchemaChoice,
): Promise<SubjectFindings> {
  const { table, subject } = asked;
  if (refusal || !addition) return { refusals: refusal ? [refusal] : [], notes };
  try {
    const objection = await registry.objection(subject, addition);
    if (objection === undefined) return { refusals: [], notes };
    const advice = incompatibilityAdvice(subject, isOpenModel(addition.schemaType, addition.schema));
    const reason = `Table ${table} needs a new version of ${subject}, which Schema Registry finds incompatible: ${objection}. ${advice}`;
    return { refusals: [reason], notes: [] };
  } catch (error) {
    return { refusals: [], notes: [...notes, ...unchecked([asked], messageOf(error)).notes] };
  }
}

function unchecked(subjects: readonly PlaceSubject[], why: string): SubjectFindings {
  const names = [...new Set(subjects.map(({ subject }) => subject))].join(", ");
  const note = `Whether its sinks fit ${names} is not checked. ${why.replace(/\.?$/, ".")} The job checks that as it starts, and up fails if they do not.`;
  return { refusals: [], notes: [note] };
}

/** Returns a function that creates clients for one registry. Each client has its own time limit. */
export async function registryClientFactory(
  { url, signIn }: Pick<PlaceSubject, "url" | "signIn">,
  access: AwsAccess,
): Promise<() => RegistryClient> {
  const [apiKey, apiSecret] = signIn ? await credentialsIn(signIn, access) : ["", ""];
  return () =>
    new RegistryClient({ url: url.replace(/,.*/, ""), apiKey, apiSecret }, Deadline.impatient(TIMEOUT_MS), sendHttp);
}

async function credentialsIn(SecretId: string, access: AwsAccess): Promise<[string, string]> {
  const { GetSecretValueCommand, SecretsManagerClient } = await import("@aws-sdk/client-secrets-manager");
  const client = new SecretsManagerClient(
    clientConfig({ ...access, region: (SecretId.startsWith("arn:") && SecretId.split(":")[3]) || access.region }),
  );
  const { SecretString = "" } = await client
    .send(new GetSecretValueCommand({ SecretId }), { abortSignal: AbortSignal.timeout(TIMEOUT_MS) })
    .catch((error: unknown) => {
      throw new UserError(`The registry's secret could not be read from here: ${messageOf(error)}`);
    });
  try {
    const { username, password } = JSON.parse(SecretString);
    if (username !== undefined && password !== undefined) return [String(username), String(password)];
  } catch {
    // The parser's error is dropped, because its message would quote the secret.
  }
  throw new UserError("The registry's secret is not a JSON object with username and password.");
}
