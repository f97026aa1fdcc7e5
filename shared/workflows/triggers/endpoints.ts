import type { Endpoint } from "../../http/route.ts";
import { showForm, showResult, submitForm } from "./forms/serve.ts";
import { serveHook } from "./hooks.ts";

export const triggerEndpoints: Endpoint[] = [
  {
    method: "POST",
    path: "/hooks/{id}",
    name: "callTrigger",
    summary: "Start a workflow, with an api trigger's own key or an application's signature",
    isPublic: true,
    handle: serveHook,
  },
  {
    method: "POST",
    path: "/hooks/{id}/{token}",
    name: "callTriggerWithoutKey",
    summary: "Start a workflow whose api trigger needs no key",
    isPublic: true,
    handle: serveHook,
  },
  {
    method: "GET",
    path: "/forms/{id}/{token}",
    name: "showForm",
    summary: "Show an interface trigger's form",
    isPublic: true,
    handle: showForm,
  },
  {
    method: "POST",
    path: "/forms/{id}/{token}",
    name: "submitForm",
    summary: "Submit an interface trigger's form",
    isPublic: true,
    handle: submitForm,
  },
  {
    method: "GET",
    path: "/forms/{id}/{token}/{receipt}",
    name: "showFormResult",
    summary: "Show the result of a form submission",
    isPublic: true,
    handle: showResult,
  },
];
