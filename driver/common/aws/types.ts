// The library's types include these, so they must need no other package's types, not even Node's.

export interface AwsCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface AwsSettings {
  /** Undefined leaves it to the profile, and then to the default. */
  readonly region?: string;
  readonly profile?: string;
  /** Keys from dl.cfg. A function, so that printing or saving the settings cannot show them. */
  readonly credentials?: () => Promise<AwsCredentials>;
  /** For a profile with `mfa_serial`. The commands set it when there is a terminal. */
  readonly askMfaCode?: (device: string) => Promise<string>;
}
