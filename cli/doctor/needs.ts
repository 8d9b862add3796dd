import type { ConfigFile } from "./stack-config.ts";
import type { StackState } from "./stack-state.ts";

/** Where the user deploys. `nowhere` is a machine with no local cloud, for which no stack was named. */
export type Cloud = "nowhere" | "local" | "real";

/** What a machine must have for the user's situation. */
export interface Needs {
  /** Plain `pulumi`, which runs the program with the `node` on the PATH. */
  readonly pulumi: boolean;
  /** A JDK and Maven. */
  readonly java: boolean;
  readonly docker: boolean;
  readonly aws: boolean;
  readonly confluent: boolean;
  readonly managedFlink: boolean;
}

/** The config says what the next `up` does. For a program that has none, the state has to tell. */
export function needsOf(cloud: Cloud, config: ConfigFile | undefined, state: StackState | undefined): Needs {
  const uses = config?.own ? usesByConfig(config.own, config.values) : usesByState(state);
  const isReal = cloud === "real";
  return {
    pulumi: isReal,
    java: !isReal || uses.managedFlink,
    docker: isReal && uses.image,
    aws: isReal && (uses.lambda || uses.managedFlink),
    confluent: isReal && uses.confluent,
    managedFlink: uses.managedFlink,
  };
}

type Uses = Readonly<Record<"confluent" | "lambda" | "image" | "managedFlink", boolean>>;

function usesByConfig(own: NonNullable<ConfigFile["own"]>, values: ConfigFile["values"]): Uses {
  const targets = Object.values(own.jobs).map((entry) => entry?.target);
  const managedFlink = targets.includes("managed-flink");
  const confluent =
    !managedFlink || targets.includes("confluent") || "flinkstack:confluent" in values || own.postgres !== undefined;
  const lambda = confluent && own.deployer === "lambda";
  return { confluent, lambda, image: lambda && !own.lambda.imageUri, managedFlink };
}

function usesByState(state: StackState | undefined): Uses {
  const { jobs = [], applications = [], buildsImage = false } = state ?? {};
  return {
    confluent: jobs.length > 0,
    lambda: jobs.some((job) => !job.connection),
    image: buildsImage,
    managedFlink: applications.length > 0,
  };
}
