// Checks manifests against the schemas of Kubernetes and KEDA, with no cluster.
//   node validate.mjs FILE...

import { readFileSync } from "node:fs";
import { parseAllDocuments } from "yaml";

// The schemas let unknown fields pass, so a field counts as misspelt if the
// validator never reads it. `unread` collects the paths of those.
function watched(value, path, unread) {
  if (typeof value !== "object" || value === null) return value;
  for (const key of Object.keys(value)) {
    unread.add(`${path}.${key}`);
    value[key] = watched(value[key], `${path}.${key}`, unread);
  }
  return new Proxy(value, {
    get(target, key) {
      unread.delete(`${path}.${String(key)}`);
      return target[key];
    },
  });
}

for (const file of process.argv.slice(2)) {
  const text = readFileSync(file, "utf8");
  // Kubernetes reads YAML 1.1, in which 0440 is octal.
  for (const document of parseAllDocuments(text, { version: "1.1" })) {
    if (document.errors.length > 0) throw document.errors[0];
    const { apiVersion, kind, ...body } = document.toJS();
    const library = apiVersion.startsWith("keda.sh/")
      ? "@kubernetes-models/keda"
      : "kubernetes-models";
    const models = await import(`${library}/${apiVersion}/${kind}`);
    const unread = new Set();
    const model = new models[kind]();
    for (const key of Object.keys(body)) {
      if (key !== "metadata" && key !== "spec") unread.add(key);
      model[key] = watched(body[key], key, unread);
    }
    model.validate();
    if (unread.size > 0) {
      throw new Error(`${file}: unknown fields: ${[...unread].join(", ")}`);
    }
    console.log(`${file}: ${kind} is valid`);
  }
}
