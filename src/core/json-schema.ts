import { Ajv2020 } from "ajv/dist/2020.js";

// Ajv is slow to load and few workflows need it, so import this module only dynamically.

/** Gives a function that lists what is wrong with a value. Throws if the schema itself is wrong. */
export function compile(schema: Record<string, unknown>): (value: unknown) => string[] {
  const ajv = new Ajv2020({ allErrors: true, validateFormats: false, logger: false });
  // Any draft's schema is read as 2020-12. An asynchronous check would give a promise, which is never false.
  const validate = ajv.compile({ ...schema, $schema: undefined, $async: false });
  return (value) =>
    validate(value)
      ? []
      : (validate.errors ?? []).map(
          ({ instancePath, message, params }) =>
            `${instancePath || "/"} ${message ?? ""} ${JSON.stringify(params)}`,
        );
}
