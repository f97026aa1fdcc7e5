import { useEffect, useRef } from "preact/hooks";
import { Button } from "../components/button.tsx";
import { TextField } from "../components/fields.tsx";
import { Form } from "../components/form.tsx";
import { ErrorMessage } from "../components/states.tsx";
import { useAction } from "../hooks/use-action.ts";

/** `restoreError` says why the key that was saved in this tab could not be used. */
export function SignIn({
  signIn,
  restoreError,
}: {
  signIn(key: string): Promise<void>;
  restoreError?: Error;
}) {
  const action = useAction(signIn);
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    document.title = "Sign in · Shoal";
    main.current?.querySelector("input")?.focus();
  }, []);
  return (
    <main class="sign-in" ref={main}>
      <h1>Sign in to Shoal</h1>
      <Form class="card stack" onSubmit={(values) => action.run(values.text("key").trim())}>
        <TextField
          label="API key"
          name="key"
          type="password"
          required
          hint="The key is stored only in this tab, until you close the tab."
        />
        <ErrorMessage error={action.isBusy ? undefined : (action.error ?? restoreError)} />
        <Button type="submit" kind="primary" isDisabled={action.isBusy}>
          Sign in
        </Button>
      </Form>
      <p class="quiet">
        <code>shoal serve</code> prints a link that signs you in. On AWS, the first key is in Secrets Manager.
        The <a href="/docs">API reference</a> does not need a key.
      </p>
    </main>
  );
}
