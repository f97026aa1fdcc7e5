import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { EmptyState } from "./states.tsx";

interface Props {
  title: string;
  subtitle?: ComponentChildren;
  back?: { title: string; href: string };
  actions?: ComponentChildren;
  children: ComponentChildren;
}

/** When a page appears, it scrolls to the top and focuses its heading, to behave like a normal page load. */
export function Page({ title, subtitle, back, actions, children }: Props) {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    scrollTo(0, 0);
    heading.current?.focus();
  }, []);
  useEffect(() => {
    document.title = `${title} · Shoal`;
  }, [title]);
  return (
    <>
      <div class="heading">
        <div>
          {back && (
            <a class="back" href={back.href}>
              {back.title}
            </a>
          )}
          <h1 tabIndex={-1} ref={heading}>
            {title}
          </h1>
          {subtitle && <p class="quiet">{subtitle}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Section({ title, subtitle, actions, children }: Omit<Props, "back">) {
  return (
    <section class="stack" aria-label={title}>
      <div class="heading">
        <div>
          <h2>{title}</h2>
          {subtitle && <p class="quiet">{subtitle}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

export function NotFound() {
  return (
    <Page title="Not found">
      <EmptyState title="There is no such page">
        <a href="#/">Go to your collections</a>
      </EmptyState>
    </Page>
  );
}
