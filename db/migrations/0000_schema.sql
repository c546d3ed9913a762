CREATE TABLE `auth_activity` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`at` integer NOT NULL,
	`source` text NOT NULL,
	`actor_type` text NOT NULL,
	`actor_id` text,
	`action` text NOT NULL,
	`target_type` text NOT NULL,
	`target_id` text,
	`target_title` text,
	`changes` text,
	`ip` text,
	`salt` text,
	`ip_salt` text,
	`erased_digest` text,
	`erased_ip_digest` text
);
--> statement-breakpoint
CREATE INDEX `auth_activity_actor` ON `auth_activity` (`actor_id`);--> statement-breakpoint
CREATE INDEX `auth_activity_target` ON `auth_activity` (`target_id`);--> statement-breakpoint
CREATE INDEX `auth_activity_target_type` ON `auth_activity` (`target_type`);--> statement-breakpoint
CREATE INDEX `auth_activity_action` ON `auth_activity` (`action`);--> statement-breakpoint
CREATE INDEX `auth_activity_time` ON `auth_activity` (`at`);--> statement-breakpoint
CREATE TABLE `auth_clients` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`secret_digest` text NOT NULL,
	`uniquifier` text NOT NULL,
	`permissions` text DEFAULT '[]' NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `auth_daily_counts` (
	`day` integer NOT NULL,
	`action` text NOT NULL,
	`count` integer NOT NULL,
	PRIMARY KEY(`day`, `action`)
);
--> statement-breakpoint
CREATE TABLE `auth_grants` (
	`user_id` text NOT NULL,
	`role_id` text NOT NULL,
	`scope` text DEFAULT '' NOT NULL,
	`created_at` integer NOT NULL,
	PRIMARY KEY(`user_id`, `scope`, `role_id`),
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`role_id`) REFERENCES `auth_roles`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `auth_grants_role` ON `auth_grants` (`role_id`,`scope`,`user_id`);--> statement-breakpoint
CREATE INDEX `auth_grants_scope` ON `auth_grants` (`scope`,`user_id`);--> statement-breakpoint
CREATE TABLE `auth_identities` (
	`id` text PRIMARY KEY NOT NULL,
	`user_id` text NOT NULL,
	`provider` text NOT NULL,
	`issuer` text NOT NULL,
	`subject` text NOT NULL,
	`email` text,
	`created_at` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_identities_subject` ON `auth_identities` (`issuer`,`subject`);--> statement-breakpoint
CREATE INDEX `auth_identities_user` ON `auth_identities` (`user_id`);--> statement-breakpoint
CREATE TABLE `auth_outbox` (
	`id` text PRIMARY KEY NOT NULL,
	`kind` text NOT NULL,
	`topic` text NOT NULL,
	`recipient` text NOT NULL,
	`user_id` text,
	`payload` text NOT NULL,
	`attempts` integer DEFAULT 0 NOT NULL,
	`next_attempt_at` integer,
	`failed_at` integer,
	`last_error` text,
	`created_at` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `auth_outbox_due` ON `auth_outbox` (`next_attempt_at`,`id`);--> statement-breakpoint
CREATE INDEX `auth_outbox_user` ON `auth_outbox` (`user_id`);--> statement-breakpoint
CREATE TABLE `auth_passkeys` (
	`id` text PRIMARY KEY NOT NULL,
	`user_id` text NOT NULL,
	`name` text NOT NULL,
	`public_key` text NOT NULL,
	`counter` integer NOT NULL,
	`transports` text NOT NULL,
	`created_at` integer NOT NULL,
	`last_used_at` integer,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `auth_passkeys_user` ON `auth_passkeys` (`user_id`);--> statement-breakpoint
CREATE TABLE `auth_recovery_codes` (
	`user_id` text NOT NULL,
	`digest` text NOT NULL,
	PRIMARY KEY(`user_id`, `digest`),
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `auth_revocations` (
	`seq` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`type` text NOT NULL,
	`subject` text NOT NULL,
	`at` integer DEFAULT (unixepoch() * 1000) NOT NULL,
	`keep_until` integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE INDEX `auth_revocations_time` ON `auth_revocations` (`at`);--> statement-breakpoint
CREATE INDEX `auth_revocations_token` ON `auth_revocations` (`subject`) WHERE type = 'token';--> statement-breakpoint
CREATE TABLE `auth_roles` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`description` text,
	`permissions` text DEFAULT '[]' NOT NULL,
	`user_count` integer DEFAULT 0 NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_roles_name` ON `auth_roles` (`name`);--> statement-breakpoint
CREATE UNIQUE INDEX `auth_roles_name_folded` ON `auth_roles` (lower(name));--> statement-breakpoint
CREATE TABLE `auth_seals` (
	`seq` integer PRIMARY KEY NOT NULL,
	`at` integer NOT NULL,
	`jws` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `auth_sessions` (
	`id` text PRIMARY KEY NOT NULL,
	`user_id` text NOT NULL,
	`uniquifier` text NOT NULL,
	`mode` text NOT NULL,
	`secret_digest` text NOT NULL,
	`generation` integer DEFAULT 0 NOT NULL,
	`rotated_at` text DEFAULT '[]' NOT NULL,
	`remember` integer NOT NULL,
	`amr` text NOT NULL,
	`authenticated_at` integer NOT NULL,
	`ip` text,
	`user_agent` text,
	`created_at` integer NOT NULL,
	`last_used_at` integer NOT NULL,
	`expires_at` integer NOT NULL,
	`ends_at` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_sessions_secret` ON `auth_sessions` (`secret_digest`);--> statement-breakpoint
CREATE INDEX `auth_sessions_user` ON `auth_sessions` (`user_id`,`id`);--> statement-breakpoint
CREATE INDEX `auth_sessions_expiry` ON `auth_sessions` (`expires_at`);--> statement-breakpoint
CREATE TABLE `auth_throttles` (
	`key` text PRIMARY KEY NOT NULL,
	`count` integer NOT NULL,
	`resets_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `auth_throttles_expiry` ON `auth_throttles` (`resets_at`);--> statement-breakpoint
CREATE TABLE `auth_tickets` (
	`digest` text PRIMARY KEY NOT NULL,
	`purpose` text NOT NULL,
	`user_id` text,
	`email` text,
	`uniquifier` text,
	`data` text,
	`code_digest` text,
	`attempts` integer DEFAULT 0 NOT NULL,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `auth_tickets_user` ON `auth_tickets` (`user_id`);--> statement-breakpoint
CREATE INDEX `auth_tickets_expiry` ON `auth_tickets` (`expires_at`);--> statement-breakpoint
CREATE TABLE `auth_totps` (
	`user_id` text PRIMARY KEY NOT NULL,
	`secret` text NOT NULL,
	`confirmed_at` integer,
	`last_step` integer DEFAULT 0 NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `auth_users` (
	`id` text PRIMARY KEY NOT NULL,
	`email` text NOT NULL,
	`username` text,
	`username_key` text,
	`password_hash` text,
	`uniquifier` text NOT NULL,
	`active` integer DEFAULT true NOT NULL,
	`confirmed_at` integer,
	`registrations` integer DEFAULT 1 NOT NULL,
	`profile` text DEFAULT '{}' NOT NULL,
	`locale` text,
	`login_count` integer DEFAULT 0 NOT NULL,
	`current_login_at` integer,
	`current_login_ip` text,
	`last_login_at` integer,
	`last_login_ip` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	CONSTRAINT "auth_users_email_normalised" CHECK(email = lower(trim(email))),
	CONSTRAINT "auth_users_username_normalised" CHECK((username is null) = (username_key is null) and username_key is lower(trim(username_key)))
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_users_email` ON `auth_users` (`email`);--> statement-breakpoint
CREATE UNIQUE INDEX `auth_users_username` ON `auth_users` (`username_key`);--> statement-breakpoint
CREATE INDEX `auth_users_active` ON `auth_users` (`active`,`id`);