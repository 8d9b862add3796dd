import * as pulumi from "@pulumi/pulumi";
import { shortHash } from "../compiler/revision.ts";

/** A name of letters, digits and hyphens that fits in `length`. One that had to change keeps a hash of the whole. */
export function fitName(name: string, length: number): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
  if (plain === name && name.length <= length) return name;
  return `${plain.slice(0, length - 7).replace(/-$/, "")}-${shortHash(name, 6)}`.replace(/^-/, "");
}

/** Confluent does not add a suffix to names, and a service account's must be unique in the organization. */
export function displayName(name: string, length = 64): string {
  return fitName(`${pulumi.getProject()}-${pulumi.getStack()}-${name}`, length);
}
