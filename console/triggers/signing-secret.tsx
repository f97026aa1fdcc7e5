import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Section } from "../components/page.tsx";
import { RevealButton } from "../components/secret.tsx";

export function SigningSecret({ collectionId }: { collectionId: string }) {
  const { client, announce } = useSession();
  async function rotate() {
    await client.rotateSigningSecret({ collectionId });
    announce("Secret rotated");
  }
  return (
    <Section
      title="Signing secret"
      subtitle="A receiver uses this secret to check that a webhook came from Shoal."
    >
      <div class="row">
        <RevealButton
          label="Show secret"
          title="Signing secret"
          description="Signatures follow the Standard Webhooks specification."
          read={async () => (await client.getSigningSecret({ collectionId })).secret}
        />
        <DialogButton
          kind="danger"
          label="Rotate secret"
          title="Rotate the secret?"
          confirmLabel="Rotate"
          onConfirm={rotate}
        >
          <p>
            For one day, webhooks are signed with both the old secret and the new one. Update your receivers
            within that time.
          </p>
        </DialogButton>
      </div>
    </Section>
  );
}
