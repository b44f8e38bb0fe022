import { z } from 'zod';
import { type Environment, originSetting, parseSettings } from '../platform/config/environment.js';
import { notFound, SetupError } from '../platform/errors.js';
import type { Client, ClientField, Provider } from './provider.js';
import { PROVIDERS } from './registry.js';

/** The providers, with what the operator set for each: its origins and its shared client. */
export class Catalog {
  readonly providers: readonly Provider[] = PROVIDERS;
  /** Origins that the operator chose, which may therefore be private or plain HTTP. */
  readonly operatorOrigins: string[];
  private readonly settings: Record<string, string | undefined>;

  constructor(environment: Environment) {
    const origins = PROVIDERS.flatMap((provider) => Object.keys(provider.origins));
    const credentials = PROVIDERS.flatMap((provider) => sharedSettings(provider));
    const shape: Record<string, z.ZodType<string | undefined>> = {};
    for (const name of origins) shape[name] = originSetting.optional();
    for (const { field, setting } of credentials) shape[setting] = settingSchema(field).optional();
    this.settings = parseSettings(z.object(shape), environment);
    const urls = credentials.flatMap(({ field, setting }) => (field.kind === 'url' ? setting : []));
    this.operatorOrigins = [...origins, ...urls].flatMap((name) => this.settings[name] ?? []);
    for (const provider of PROVIDERS) this.refuseHalfAClient(provider);
  }

  get(id: string): Provider {
    const provider = this.providers.find((it) => it.id === id);
    if (!provider) throw notFound('provider');
    return provider;
  }

  origin(provider: Provider, setting: string): string {
    const origin = this.settings[setting] ?? provider.origins[setting];
    if (!origin) throw new Error(`${provider.id} declares no origin ${setting}`);
    return origin;
  }

  /** The shared client's fields, if the operator has set one. */
  sharedFields(provider: Provider): Record<string, string | undefined> | undefined {
    const fields = Object.fromEntries(
      sharedSettings(provider).map(({ field, setting }) => [field.name, this.settings[setting]]),
    );
    return fields.clientId ? fields : undefined;
  }

  private refuseHalfAClient(provider: Provider): void {
    const all = sharedSettings(provider);
    const given = all.find(({ setting }) => this.settings[setting]);
    const fields = this.sharedFields(provider) ?? {};
    const missing = all.find(
      ({ field, setting }) =>
        !this.settings[setting] && (field.name === 'clientId' || isNeeded(field, fields)),
    );
    if (given && missing) {
      throw new SetupError('bad_settings', `${missing.setting} must be set with ${given.setting}.`);
    }
  }
}

export function isNeeded(field: ClientField, fields: Client['fields']): boolean {
  return Boolean(field.required) || Boolean(field.neededIf?.(fields));
}

function settingSchema({ kind, options, format }: ClientField): z.ZodType<string> {
  const values = options?.flatMap(({ value, ownOnly }) => (ownOnly ? [] : value));
  if (values) return z.enum(values, `must be one of ${values.join(', ')}`);
  const text =
    kind === 'url' ? z.url({ protocol: /^https?$/, error: 'must be a URL' }) : z.string();
  return format ? text.regex(format.pattern, `is not valid. ${format.message}`) : text;
}

/** The settings that make up a provider's shared client. */
export function sharedSettings(provider: Provider): { field: ClientField; setting: string }[] {
  return provider.fields
    .filter((field) => !field.forOrganization)
    .map((field) => ({
      field,
      setting: `${provider.id}_${field.name.replace(/[A-Z]/g, '_$&')}`.toUpperCase(),
    }));
}
