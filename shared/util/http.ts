/** Facts about HTTP that hold both for the requests that Shoal serves and for those that it sends. */

export const STATUSES_WITHOUT_BODY = [204, 205, 304];

export const charsetOf = (contentType: string) => /charset="?([\w-]+)/i.exec(contentType)?.[1];
