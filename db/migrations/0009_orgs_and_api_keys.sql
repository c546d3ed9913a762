CREATE TABLE `auth_api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`user_id` text,
	`org_id` text,
	`digest` text NOT NULL,
	`prefix` text NOT NULL,
	`name` text NOT NULL,
	`permissions` text NOT NULL,
	`created_by` text NOT NULL,
	`created_at` integer NOT NULL,
	`expires_at` integer,
	`last_used_at` integer,
	CONSTRAINT "auth_api_keys_one_owner" CHECK((user_id is null) <> (org_id is null))
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_api_keys_digest` ON `auth_api_keys` (`digest`);--> statement-breakpoint
CREATE INDEX `auth_api_keys_user` ON `auth_api_keys` (`user_id`,`id`);--> statement-breakpoint
CREATE INDEX `auth_api_keys_org` ON `auth_api_keys` (`org_id`,`id`);--> statement-breakpoint
CREATE INDEX `auth_api_keys_expiry` ON `auth_api_keys` (`expires_at`);--> statement-breakpoint
CREATE TABLE `auth_invitations` (
	`id` text PRIMARY KEY NOT NULL,
	`org_id` text NOT NULL,
	`digest` text NOT NULL,
	`email` text NOT NULL,
	`roles` text NOT NULL,
	`sender_type` text NOT NULL,
	`sender_id` text,
	`created_at` integer NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_invitations_digest` ON `auth_invitations` (`digest`);--> statement-breakpoint
CREATE INDEX `auth_invitations_org` ON `auth_invitations` (`org_id`,`id`);--> statement-breakpoint
CREATE INDEX `auth_invitations_email` ON `auth_invitations` (`email`);--> statement-breakpoint
CREATE INDEX `auth_invitations_sender` ON `auth_invitations` (`sender_id`);--> statement-breakpoint
CREATE INDEX `auth_invitations_expiry` ON `auth_invitations` (`expires_at`);--> statement-breakpoint
CREATE TABLE `auth_orgs` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`slug` text,
	`profile` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_orgs_slug` ON `auth_orgs` (`slug`);--> statement-breakpoint
-- A token for an organisation holds the user's roles in it. A deleted organisation has one entry for all its members.
CREATE TRIGGER auth_grants_revoke_member_added AFTER INSERT ON auth_grants
WHEN NEW.scope GLOB 'org:*' AND EXISTS (SELECT 1 FROM auth_sessions WHERE user_id = NEW.user_id)
BEGIN
  INSERT INTO auth_revocations (type, subject)
  SELECT 'member', id || ' ' || NEW.user_id FROM auth_orgs WHERE id = substr(NEW.scope, 5);
END;
--> statement-breakpoint
CREATE TRIGGER auth_grants_revoke_member_removed AFTER DELETE ON auth_grants
WHEN OLD.scope GLOB 'org:*' AND EXISTS (SELECT 1 FROM auth_sessions WHERE user_id = OLD.user_id)
BEGIN
  INSERT INTO auth_revocations (type, subject)
  SELECT 'member', id || ' ' || OLD.user_id FROM auth_orgs WHERE id = substr(OLD.scope, 5);
END;
